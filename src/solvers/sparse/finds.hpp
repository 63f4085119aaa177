/// What a screening is asked for, and what it gives.
#pragma once

#include <cstdint>
#include <memory>
#include <span>
#include <vector>

#include "parallel/halo.hpp"

namespace cosink {

/// This rank's points whose partners are wanted. Neighbours in the list should be close.
struct Seekers {
  PointsView points;
  std::span<const double> log_weights;
  /// In eps: how far below its best a partner's score may lie.
  std::span<const double> reaches;
  /// The pairs to keep for each, if any, and the share of its mass that they may leave out
  /// unsampled.
  std::span<const double> most_kept;
  double negligible = 0;
  /// Whether to keep all pairs but that share instead, however many or few they are.
  bool trims = false;
  /// Equally many places for each, or −1, whose costs are wanted wherever they lie.
  std::span<const Index> acquaintances;

  std::size_t acquaintances_each() const {
    return points.empty() ? 0 : acquaintances.size() / points.size();
  }
};

/// What screening found for a run of seekers.
struct Finds {
  // For each seeker, over all partners within its reach.
  std::vector<double> softmins;
  std::vector<double> hard_minima;
  std::vector<std::uint32_t> counts;
  /// The pairs that are kept, as in a `Pool` but with the haul's numbers of the atoms.
  std::vector<std::uint32_t> starts{0};
  std::vector<std::uint32_t> atoms;
  std::vector<double> scores;
  /// What a sampled pair's score has gained for those that it stands for.
  std::vector<float> lifts;
  /// The atoms that have a partner among the seekers, and the mass that each gets from them.
  std::vector<std::uint32_t> receivers;
  std::vector<double> received;
  std::vector<double> acquaintance_costs;

  double transport_cost = 0;
  /// A bound on the mass of the pairs beyond reach.
  double dropped = 0;
};

/// The finds of all of a rank's seekers.
struct Haul {
  std::vector<Finds> blocks;
  /// The places that the finds' atoms stand for, and their heights.
  std::shared_ptr<const Halo> atoms;
  std::vector<double> heights;
};

}  // namespace cosink
