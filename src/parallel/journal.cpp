#include "parallel/journal.hpp"

#include <bit>
#include <cstdint>

namespace cosink {

Index Journal::tag(std::span<const double> input, Index tag) const {
  if (!enabled_) return 0;
  auto hash = static_cast<std::uint64_t>(tag) + input.size();
  for (const double number : input)
    hash = std::rotl((hash ^ std::bit_cast<std::uint64_t>(number)) * 0x9E3779B97F4A7C15U, 29);
  return static_cast<Index>(hash);
}

bool Journal::replay(const Communicator& comm, Index tag, std::vector<double>& results) {
  if (next_round_ == tags_.size()) return false;
  const auto first = next_round_ == 0 ? 0 : ends_[next_round_ - 1];
  if (comm.any(tags_[next_round_] != tag)) {
    tags_.resize(next_round_);
    ends_.resize(next_round_);
    results_.resize(first);
    return false;
  }
  results.assign(results_.begin() + first, results_.begin() + ends_[next_round_++]);
  return true;
}

void Journal::record(Index tag, std::span<const double> results) {
  if (!enabled_) return;
  results_.insert(results_.end(), results.begin(), results.end());
  tags_.push_back(tag);
  ends_.push_back(std::ssize(results_));
  next_round_ = tags_.size();
}

void Journal::begin_step(bool enabled) {
  *this = {};
  enabled_ = enabled;
}

void Journal::archive(Archive& archive) {
  enabled_ = true;
  // Other ranks make other rounds, and those of format version 1 have no tags.
  if (!archive.same_ranks() || !archive.has("journal/tags")) return;
  archive.sharded("journal/tags", tags_);
  archive.sharded("journal/ends", ends_);
  archive.sharded("journal/results", results_, 1);
}

}  // namespace cosink
