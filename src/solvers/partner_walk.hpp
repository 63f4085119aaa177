#pragma once

#include <functional>
#include <memory>
#include <span>
#include <vector>

#include "parallel/extent.hpp"
#include "parallel/runtime.hpp"
#include "softmin/cpu/cpu.hpp"

namespace cosink {

/// This rank by itself. Where it is the only one, it still polls `runtime`, which must outlive it.
Runtime on_its_own(Runtime& runtime);

/// Shows each of any points its partners, among atoms that this rank holds whole. Unlike a
/// screening it keeps no pair, however many there are, and no call involves another rank.
class PartnerWalk {
 public:
  struct Row {
    std::size_t point;
    /// Rows of one lane come one after another, in an order that no thread count changes.
    std::size_t lane;
    double softmin;
    std::span<const std::uint32_t> atoms;
    std::span<double> shares;  ///< these sum to 1, and may be overwritten
  };
  using Visit = std::function<void(const Row&)>;

  /// At most the share `negligible` of a point's mass goes unseen.
  PartnerWalk(Runtime& runtime, PointsView atoms, const Metric& cost, double eps,
              double negligible);

  /// Whether these points have so few partners that a walk is quicker than a softmin over all.
  bool pays(std::span<const double> heights, PointsView points);
  /// Lanes are visited side by side, on all threads.
  void walk(std::span<const double> heights, PointsView points, const Visit& visit);
  std::size_t lanes_for(std::size_t points) const;

 private:
  double aim(std::span<const double> heights, PointsView points);

  Runtime alone_;
  Metric cost_;
  double eps_;
  double reach_;
  std::vector<std::size_t> order_;  ///< the caller's number of each of `atoms_`
  Points atoms_;
  Extent extent_;
  std::vector<double> heights_;
  std::vector<double> reaches_;
  std::unique_ptr<PartnerSearch> search_;
  Precision precision_ = Precision::automatic;
};

}  // namespace cosink
