#pragma once

#include <cstddef>
#include <span>
#include <vector>

#include "cosink/options.hpp"
#include "cosink/points.hpp"
#include "geometry/kd_tree.hpp"

namespace cosink {

/// A point y_j with its score q_j − C(x, y_j).
struct Partner {
  double score = 0;
  Index row = 0;
};

/// Finds the points y_j of highest score for a query x, exactly. A kd cell is passed over when its
/// highest q less the cost to its box cannot beat the partners found so far.
class PartnerTree {
 public:
  PartnerTree(PointsView points, std::span<const double> heights, Cost cost);

  /// Fills `best`, which is not longer than the points, in no particular order.
  void search(std::span<const double> x, std::span<Partner> best) const;

 private:
  struct Cell {
    double highest = 0;
    std::vector<double> low;
    std::vector<double> high;
  };
  class Shortlist;

  double best_possible(const Cell& cell, std::span<const double> x) const;
  void descend(std::size_t index, std::span<const double> x, Shortlist& shortlist) const;

  Cost cost_;
  KdTree tree_;
  std::vector<Cell> cells_;  ///< one for each node
  /// A row a leaf: its heights, then each coordinate of all its points, for SIMD.
  Points leaves_;
};

}  // namespace cosink
