#pragma once

#include <cstdint>
#include <functional>
#include <span>
#include <vector>

#include "cosink/points.hpp"

namespace cosink {

/// A kd tree that always cuts its worst leaf next.
class GreedyTree {
 public:
  struct Cut {
    double urgency = 0;  ///< 0 if the points are not to be cut
    std::size_t axis = 0;
    double place = 0;
  };
  using Judge = std::function<Cut(std::span<const std::size_t> members)>;

  GreedyTree() = default;
  GreedyTree(PointsView points, std::size_t most_leaves, const Judge& judge);

  std::size_t leaves() const { return ends_.size(); }
  /// The leaves are numbered from the lowest side of each cut, and their members keep their order.
  std::span<const std::size_t> members(std::size_t leaf) const;
  /// Finds the leaf into whose part of space each point falls.
  void route(PointsView points, std::span<std::uint32_t> leaf_of) const;

 private:
  /// A leaf is its own lower half, below a cut at infinity.
  struct Node {
    double place = 0;
    std::uint32_t axis = 0;
    std::uint32_t lower = 0;  ///< the upper half comes next
  };

  std::vector<Node> nodes_;
  std::vector<std::uint32_t> leaf_of_node_;
  std::vector<std::size_t> members_;
  std::vector<std::size_t> ends_;
};

}  // namespace cosink
