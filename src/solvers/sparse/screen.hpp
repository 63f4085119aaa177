#pragma once

#include <cstdint>
#include <memory>
#include <span>
#include <vector>

#include "parallel/extent.hpp"
#include "parallel/runtime.hpp"
#include "softmin/cpu/cpu.hpp"
#include "solvers/problem.hpp"

namespace cosink {

/// Points whose partners are wanted. Neighbours in the list should be close.
struct Seekers {
  PointsView points;
  std::span<const double> log_weights;
  /// In eps: how far below its best a partner's score may lie.
  std::span<const double> reaches;
  /// The pairs to keep for each, and the share of its mass that they may leave out unsampled.
  std::size_t most_kept = 0;
  double negligible = 0;
  /// Whether to leave that share out, however few the pairs are.
  bool trims = false;
};

/// What screening found for a run of seekers.
struct Finds {
  // For each seeker, over all partners within its reach.
  std::vector<double> softmins;
  std::vector<double> hard_minima;
  std::vector<std::uint32_t> counts;
  /// The pairs that are kept, as in a `Pool` but with the atoms' own numbers.
  std::vector<std::uint32_t> starts{0};
  std::vector<std::uint32_t> atoms;
  std::vector<double> scores;
  /// The atoms that have a partner among the seekers, and the mass that each gets from them.
  std::vector<std::uint32_t> receivers;
  std::vector<double> received;

  double transport_cost = 0;
  /// A bound on the mass of the pairs beyond reach.
  double dropped = 0;
};

/// Visits, for each seeker, the atoms within its reach. SIMD kernels pick those, and their costs
/// are then taken again in double precision. Every rank holds all points and gets all finds, but
/// the ranks share the work.
class Screen {
 public:
  /// `atoms` must outlive this object.
  Screen(Runtime& runtime, PointsView atoms, const Metric& cost);

  /// Collective. The finds of each `block_size` seekers, in order.
  std::vector<Finds> operator()(const Problem& problem, std::span<const double> heights,
                                const Seekers& seekers);

  static std::size_t block_size(std::size_t seekers);

 private:
  class Collector;

  double aim(std::span<const double> heights, double eps, const Seekers& seekers);

  Runtime& runtime_;
  PointsView atoms_;
  Metric cost_;
  Extent extent_;
  std::unique_ptr<PartnerSearch> search_;
  Precision precision_ = Precision::automatic;
  std::vector<double> safe_reaches_;
};

}  // namespace cosink
