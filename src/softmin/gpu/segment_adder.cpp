#include "softmin/gpu/segment_adder.hpp"

#include <algorithm>

namespace cosink::gpu {
namespace {

/// A typical column of a pool is then one piece.
constexpr std::uint32_t longest_piece = 128;

}  // namespace

SegmentAdder::SegmentAdder(Workspace& work, std::vector<std::uint32_t> starts,
                           const std::vector<std::uint32_t>& places)
    : queue_(*work.queue) {
  work.send(places_, places);
  const auto segments = starts.size() - 1;
  while (stages_.empty() || stages_.back().segments > segments) {
    std::vector<std::uint32_t> pieces{0};
    for (std::size_t s = 0; s < segments; ++s) {
      starts[s] = pieces.size() - 1;
      do {
        pieces.push_back(pieces.back() + std::min(longest_piece, starts[s + 1] - pieces.back()));
      } while (pieces.back() < starts[s + 1]);
    }
    starts.back() = pieces.size() - 1;
    auto& stage = stages_.emplace_back();
    stage.segments = pieces.size() - 1;
    work.send(stage.starts, pieces);
    work.room<double>(stage.sums, stage.segments);
  }
}

double* SegmentAdder::operator()(const double* terms) const {
  const auto* places = places_.as<std::uint32_t>();
  for (const auto& stage : stages_) {
    if (stage.segments == 0) break;
    queue_.launch(SegmentSums{stage.segments, stage.starts.as<std::uint32_t>(), places, terms,
                              stage.sums.as<double>()},
                  0);
    places = nullptr;
    terms = stage.sums.as<double>();
  }
  return stages_.back().sums.as<double>();
}

}  // namespace cosink::gpu
