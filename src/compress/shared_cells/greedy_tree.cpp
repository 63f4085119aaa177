#include "compress/shared_cells/greedy_tree.hpp"

#include <algorithm>
#include <array>
#include <limits>
#include <numeric>
#include <queue>

#include "geometry/split.hpp"

namespace cosink {
namespace {

struct OpenLeaf {
  GreedyTree::Cut cut;
  std::uint32_t node = 0;
  std::size_t first = 0;
  std::size_t end = 0;

  bool operator<(const OpenLeaf& other) const {
    return cut.urgency != other.cut.urgency ? cut.urgency < other.cut.urgency : first > other.first;
  }
};

}  // namespace

GreedyTree::GreedyTree(PointsView points, std::size_t most_leaves, const Judge& judge)
    : members_(points.size()) {
  if (points.empty()) return;
  std::iota(members_.begin(), members_.end(), 0);
  auto spare = members_;
  std::priority_queue<OpenLeaf> open;
  const auto add_leaf = [&](std::size_t first, std::size_t end) {
    const auto node = static_cast<std::uint32_t>(nodes_.size());
    nodes_.push_back({std::numeric_limits<double>::infinity(), 0, node});
    open.push({judge(std::span(members_).subspan(first, end - first)), node, first, end});
  };
  add_leaf(0, members_.size());
  while (open.size() < most_leaves && open.top().cut.urgency > 0) {
    auto leaf = open.top();
    open.pop();
    const auto middle =
        leaf.first + partition(points, {.axis = leaf.cut.axis, .cut = leaf.cut.place},
                               std::span(members_).subspan(leaf.first, leaf.end - leaf.first),
                               spare);
    if (middle == leaf.first || middle == leaf.end) {
      leaf.cut.urgency = 0;
      open.push(leaf);
      continue;
    }
    nodes_[leaf.node] = {leaf.cut.place, static_cast<std::uint32_t>(leaf.cut.axis),
                         static_cast<std::uint32_t>(nodes_.size())};
    add_leaf(leaf.first, middle);
    add_leaf(middle, leaf.end);
  }

  std::vector<OpenLeaf> leaves;
  for (; !open.empty(); open.pop()) leaves.push_back(open.top());
  std::ranges::sort(leaves, {}, &OpenLeaf::first);
  leaf_of_node_.resize(nodes_.size());
  for (const auto& leaf : leaves) {
    leaf_of_node_[leaf.node] = static_cast<std::uint32_t>(ends_.size());
    ends_.push_back(leaf.end);
  }
}

std::span<const std::size_t> GreedyTree::members(std::size_t leaf) const {
  const auto first = leaf == 0 ? 0 : ends_[leaf - 1];
  return std::span(members_).subspan(first, ends_[leaf] - first);
}

void GreedyTree::route(PointsView points, std::span<std::uint32_t> leaf_of) const {
  // A descent is one long chain of loads, so several go side by side.
  constexpr std::size_t abreast = 16;
  for (std::size_t first = 0; first < leaf_of.size(); first += abreast) {
    const auto count = std::min(abreast, leaf_of.size() - first);
    std::array<std::uint32_t, abreast> at{};
    for (std::uint32_t moved = 1; moved != 0;) {
      moved = 0;
      for (std::size_t i = 0; i < count; ++i) {
        const auto& node = nodes_[at[i]];
        moved |= node.lower ^ at[i];
        at[i] = node.lower + static_cast<std::uint32_t>(points[first + i][node.axis] >= node.place);
      }
    }
    for (std::size_t i = 0; i < count; ++i) leaf_of[first + i] = leaf_of_node_[at[i]];
  }
}

}  // namespace cosink
