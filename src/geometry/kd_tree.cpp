#include "geometry/kd_tree.hpp"

#include <algorithm>
#include <numeric>
#include <utility>

#include "geometry/split.hpp"

namespace cosink {
namespace {

/// Below this, handing a node to another thread costs more than cutting it.
constexpr std::size_t least_points_for_a_task = 1024;

/// Moves the `count` members that are lowest along `axis` to the front.
void move_lowest_to_front(PointsView points, std::size_t axis, std::span<std::size_t> members,
                          std::size_t count) {
  std::vector<std::pair<double, std::size_t>> keyed(members.size());
  for (std::size_t i = 0; i < keyed.size(); ++i) keyed[i] = {points[members[i]][axis], members[i]};
  std::nth_element(keyed.begin(), keyed.begin() + static_cast<std::ptrdiff_t>(count), keyed.end(),
                   [](const auto& a, const auto& b) { return a.first < b.first; });
  for (std::size_t i = 0; i < keyed.size(); ++i) members[i] = keyed[i].second;
}

}  // namespace

KdTree::KdTree(PointsView points, std::size_t leaf_size)
    : leaf_size_(leaf_size),
      order_(points.size()),
      nodes_(2 * std::max<std::size_t>(1, (points.size() + leaf_size - 1) / leaf_size) - 1) {
  std::iota(order_.begin(), order_.end(), 0);
#pragma omp parallel if (points.size() > std::max(leaf_size, least_points_for_a_task))
#pragma omp single
  grow(points, 0, 0, points.size());
}

void KdTree::grow(PointsView points, std::size_t index, std::size_t first, std::size_t count) {
  const auto lower_leaves = (count + leaf_size_ - 1) / leaf_size_ / 2;
  const auto upper_half = lower_leaves == 0 ? 0 : index + 2 * lower_leaves;
  nodes_[index] = {first, count, upper_half};
  if (lower_leaves == 0) return;

  const auto own = std::span(order_).subspan(first, count);
  const auto lower = lower_leaves * leaf_size_;
  move_lowest_to_front(points, survey(points, {}, own).axis, own, lower);
#pragma omp task if (count > least_points_for_a_task)
  grow(points, index + 1, first, lower);
  grow(points, upper_half, first + lower, count - lower);
}

}  // namespace cosink
