#include "sources/files/zero_runs.hpp"

#include <algorithm>
#include <map>
#include <numeric>

#include "sources/columns/bundles.hpp"

namespace cosink::sources {

/// Sparse counts, with four zeros in five, give so many zeros in a row less than once in 1e9 rows.
Index ZeroRuns::Watch::long_run() const {
  constexpr Index zeros = 96;
  constexpr Index least_rows = 16;
  return std::max(least_rows, zeros / std::max<Index>(1, std::ssize(axes)));
}

bool ZeroRuns::Watch::is_zero(const Block& block, std::size_t dimension, Index row) const {
  if (axes.empty()) return block.weights[row] == 0;
  return std::ranges::all_of(
      axes, [&](std::size_t axis) { return block.coordinates[row * dimension + axis] == 0; });
}

ZeroRuns::ZeroRuns(const Schema& schema, const Projection& projection)
    : dimension_(projection.coordinates.size()) {
  std::map<std::string, std::vector<std::size_t>> bundles;
  for (std::size_t axis = 0; schema.bundled && axis < dimension_; ++axis)
    bundles[bundle_of(schema.columns[projection.coordinates[axis]].name)].push_back(axis);
  for (const auto& [name, axes] : bundles)
    if (axes.size() > 1) watches_.push_back({"are all zero in " + name, axes});
  if (watches_.empty()) {
    auto& whole =
        watches_.emplace_back(Watch{"are all zero", std::vector<std::size_t>(dimension_)});
    std::iota(whole.axes.begin(), whole.axes.end(), 0);
  } else if (projection.weight) {
    watches_.push_back({"are all zero in " + schema.columns[*projection.weight].name});
  }
}

std::vector<ZeroRuns::Run> ZeroRuns::add(const Block& block, const Communicator& comm) {
  std::vector<Run> own;
  for (std::size_t k = 0; k < watches_.size(); ++k) {
    const auto& watch = watches_[k];
    const auto is_zero = [&](Index row) { return watch.is_zero(block, dimension_, row); };
    // These probes meet every long run, and those at either end, which another block may continue.
    const Index step = watch.long_run();
    const Index last = block.rows - 1;
    for (Index row = 0; row <= last && !watch.told;) {
      Index first = row;
      Index end = row;
      while (end <= last && is_zero(end)) ++end;
      while (end > row && first > 0 && is_zero(first - 1)) --first;
      if (end > first && (end - first >= step || first == 0 || end > last))
        own.push_back({k, block.first_row + first, block.first_row + end});
      row = end >= last ? last + 1 : std::min(last, end + step);
    }
  }

  std::vector<Run> ended;
  for (const auto& run : comm.gather_all(own)) {
    auto& watch = watches_[run.watch];
    if (run.first != watch.latest.end) close(watch, ended);
    watch.latest = {run.watch, run.first == watch.latest.end ? watch.latest.first : run.first,
                    run.end};
  }
  const Index reached = comm.max(block.rows > 0 ? block.first_row + block.rows : 0);
  for (auto& watch : watches_)
    if (watch.latest.end < reached) close(watch, ended);
  return ended;
}

std::vector<ZeroRuns::Run> ZeroRuns::finish() {
  std::vector<Run> ended;
  for (auto& watch : watches_) close(watch, ended);
  return ended;
}

void ZeroRuns::close(Watch& watch, std::vector<Run>& ended) {
  if (watch.told || watch.latest.end - watch.latest.first < watch.long_run()) return;
  watch.told = true;
  ended.push_back(watch.latest);
}

}  // namespace cosink::sources
