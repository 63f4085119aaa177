#pragma once

#include <cstddef>
#include <span>
#include <vector>

#include "cosink/points.hpp"
#include "geometry/kd_tree.hpp"
#include "geometry/metric.hpp"

namespace cosink {

/// A point y_j with its score q_j − C(x, y_j).
struct Partner {
  double score = 0;
  Index row = 0;
};

/// Finds the points y_j of high score for a query x, without visiting the others. Heights are
/// steep, so that their plain maximum would rule out little. Each node therefore has a plane fitted
/// to them, and a bound on the rest. Searches may run on several threads at once.
class PartnerTree {
 public:
  static constexpr std::size_t leaf_size = 32;
  /// Up to here a node's box follows its points, which matters on a slanted surface.
  static constexpr std::size_t most_slanted_dimensions = 8;

  PartnerTree(PointsView points, const Metric& cost);

  /// The points' rows, leaf after leaf.
  const std::vector<std::size_t>& order() const { return tree_.order(); }
  /// A height of −∞ removes its point.
  void set_heights(std::span<const double> heights);

  /// Fills `best`, which is not longer than the points, in no particular order.
  void search(std::span<const double> x, std::span<Partner> best) const;
  /// Lists the leaves that may hold a score within `depth` of the best, for some query within
  /// `radius` of `centre` in the cost's norm.
  void leaves_near(std::span<const double> centre, double radius, double depth,
                   std::vector<std::size_t>& leaves) const;
  /// The same, where `best` is the centre's best point among those of several trees, and `least` is
  /// its score less the depth.
  void leaves_near(std::span<const double> centre, double radius, std::span<const double> best,
                   double least, std::vector<std::size_t>& leaves) const;

 private:
  class Shortlist;

  void fit_box(std::size_t node);
  void fit_plane(std::size_t node);
  /// Solves box · z = offset, in place.
  void in_box_units(std::size_t node, std::span<double> offset) const;
  double ceiling(std::size_t node, std::span<const double> x) const;
  /// `gap(k)` is from the node's centre to one image of the query, the nearest for all its points.
  template <class Rule, class Gap>
  double convex_ceiling(Rule rule, std::size_t node, const Gap& gap) const;
  /// Bounds |∇ₓ (C(x, y) − C(x, best))| / 2 for the squared cost, over the node and the ball.
  double lever(std::size_t node, std::span<const double> centre, double radius,
               std::span<const double> best) const;
  void descend(std::size_t node, std::span<const double> x, Shortlist& shortlist) const;

  Metric cost_;
  bool slanted_;
  KdTree tree_;
  Points points_;  ///< in the tree's order, like `heights_`
  std::vector<double> heights_;

  // A row for each node. Its points are centre + box · z, with |z_k| ≤ width_k. The box is the
  // Cholesky factor of their covariance, or only its diagonal.
  Points centres_;
  Points boxes_;
  Points widths_;
  std::vector<double> radii_;
  Points slopes_;
  std::vector<double> tops_;  ///< the most by which a height exceeds slope · (y − centre)
  // Only in a periodic box: how far its points reach from the centre on each axis, and their
  // greatest height.
  Points reaches_;
  std::vector<double> peaks_;
};

}  // namespace cosink
