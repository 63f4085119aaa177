#pragma once

#include <cstddef>
#include <span>
#include <vector>

#include "cosink/points.hpp"

namespace cosink {

/// A balanced kd tree whose leaves are all full but the last, so that they fit SIMD tiles.
/// It does not depend on the number of threads.
class KdTree {
 public:
  struct Node {
    std::size_t first = 0;  ///< in `order`; a multiple of the leaf size
    std::size_t count = 0;
    std::size_t upper_half = 0;  ///< 0 for a leaf; the lower half is the next node
  };

  KdTree(PointsView points, std::size_t leaf_size);

  /// The points' rows, leaf after leaf.
  const std::vector<std::size_t>& order() const { return order_; }
  /// The root comes first, and each node before its halves.
  const std::vector<Node>& nodes() const { return nodes_; }
  std::span<const std::size_t> members(const Node& node) const {
    return std::span(order_).subspan(node.first, node.count);
  }

 private:
  void grow(PointsView points, std::size_t index, std::size_t first, std::size_t count);

  std::size_t leaf_size_;
  std::vector<std::size_t> order_;
  std::vector<Node> nodes_;
};

}  // namespace cosink
