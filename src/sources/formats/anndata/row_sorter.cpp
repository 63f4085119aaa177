#include "sources/formats/anndata/row_sorter.hpp"

#include <algorithm>

#include "cosink/errors.hpp"

namespace cosink::sources {
namespace {

/// 24 MB, for a run and later for what all runs read ahead together.
constexpr std::size_t entries_in_memory = 1U << 20U;
constexpr std::size_t least_entries_ahead = 128;

}  // namespace

void RowSorter::add(const Entry& entry) {
  waiting_.push_back(entry);
  if (waiting_.size() == entries_in_memory) finish_run();
}

void RowSorter::finish_run() {
  // The rows of a column nearly always rise already, so merging columns is all that is left.
  std::vector<std::size_t> ends{0};
  for (std::size_t k = 1; k <= waiting_.size(); ++k) {
    if (k == waiting_.size() || waiting_[k].row < waiting_[k - 1].row) ends.push_back(k);
  }
  const auto at = [&](std::size_t k) {
    return waiting_.begin() + static_cast<std::ptrdiff_t>(ends[std::min(k, ends.size() - 1)]);
  };
  for (std::size_t width = 1; width + 1 < ends.size(); width *= 2) {
    for (std::size_t k = 0; k + width + 1 < ends.size(); k += 2 * width)
      std::inplace_merge(at(k), at(k + width), at(k + 2 * width),
                         [](const Entry& a, const Entry& b) { return a.row < b.row; });
  }
  file_.write(std::as_bytes(std::span(waiting_)));
  const Index first = runs_.empty() ? 0 : runs_.back().end;
  runs_.push_back({first, first + std::ssize(waiting_)});
  waiting_.clear();
}

bool RowSorter::has_more(Run& run) const {
  if (run.taken < run.ahead.size()) return true;
  const auto share = std::max(least_entries_ahead, entries_in_memory / runs_.size());
  run.ahead.resize(std::min<std::size_t>(share, run.end - run.next));
  const auto bytes = std::as_writable_bytes(std::span(run.ahead));
  if (file_.read_at(run.next * Index{sizeof(Entry)}, bytes) != bytes.size())
    throw Error("a temporary file was cut short");
  run.next += std::ssize(run.ahead);
  run.taken = 0;
  return !run.ahead.empty();
}

void RowSorter::visit_up_to(Index end, const std::function<void(const Entry&)>& visit) {
  if (!waiting_.empty()) finish_run();
  waiting_.shrink_to_fit();
  for (auto& run : runs_) {
    while (has_more(run) && run.ahead[run.taken].row < end) visit(run.ahead[run.taken++]);
  }
}

}  // namespace cosink::sources
