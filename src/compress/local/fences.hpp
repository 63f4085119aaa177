#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "core/measure.hpp"

namespace cosink {

double mass_among(const Measure& measure, std::span<const std::size_t> members);

/// A ball for each leaf of the top tree, around most of the sample there. A point outside its
/// leaf's ball is a *stray*. The sample may hold some strays and miss others, so a ball rests on
/// medians, and every point is tested.
class Fences {
 public:
  Fences(std::size_t leaves, std::size_t dimension);

  /// Fences the leaves [first, first + count) by these points of the sample. `mass` of it lies in
  /// those leaves.
  void set(std::size_t first, std::size_t count, const Measure& sample,
           std::span<const std::size_t> members, double mass);
  /// Once all are set: tightens those that are far wider than usual, since such a leaf spans a gap
  /// or holds nothing but strays.
  void tighten();

  /// Each point's squared distance from the centre of its leaf.
  void find_squared_offsets(PointsView points, std::span<const std::uint16_t> leaves,
                            std::span<double> offsets) const;
  bool outside(std::size_t leaf, double squared_offset) const;

 private:
  Points centres_;
  std::vector<double> squared_radii_;
  std::vector<double> masses_;
};

inline bool Fences::outside(std::size_t leaf, double squared_offset) const {
  // In radii. The outermost leaves of a Gaussian then shed a few points in a hundred.
  constexpr double fence = 3;
  return squared_offset > fence * fence * squared_radii_[leaf];
}

}  // namespace cosink
