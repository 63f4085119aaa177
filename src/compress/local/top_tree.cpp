#include "compress/local/top_tree.hpp"

#include <algorithm>
#include <array>
#include <bit>
#include <limits>
#include <numeric>
#include <type_traits>

#include "compress/known_dimension.hpp"

namespace cosink {
namespace {

/// A node with fewer of the sample's points, or with less of a leaf's mean mass, could hold nothing
/// but strays, and would get no cell of its own. Its parent's points set its fence.
constexpr std::size_t least_leaf_sample = 16;
constexpr double least_leaf_mass = 0.25;

}  // namespace

TopTree::TopTree(const Measure& sample, int depth)
    : dimension_(sample.dimension()),
      regions_(std::size_t{2} << depth),
      fences_(leaves(), dimension_) {
  std::vector<std::size_t> members(sample.size());
  std::iota(members.begin(), members.end(), 0);
  auto spare = members;
  grow(1, sample, members, spare);
  for (std::size_t node = 0; node < leaves(); ++node) {
    cuts_.push_back(regions_[node].cut);
    axes_.push_back(static_cast<std::uint32_t>(regions_[node].axis));
  }
  fence(1, sample, members, least_leaf_mass * sample.mass() / static_cast<double>(leaves()));
  fences_.tighten();
}

void TopTree::grow(std::size_t node, const Measure& sample, std::span<std::size_t> members,
                   std::span<std::size_t> spare) {
  auto& region = regions_[node] = survey(sample.points, sample.weights, members);
  if (node >= leaves()) return;
  if (region.radius == 0) region.cut = std::numeric_limits<double>::infinity();
  const auto middle = partition(sample.points, region, members, spare);
  grow(2 * node, sample, members.first(middle), spare);
  grow(2 * node + 1, sample, members.subspan(middle), spare);
}

void TopTree::fence(std::size_t node, const Measure& sample, std::span<const std::size_t> members,
                    double least_mass) {
  if (node >= leaves())
    return fences_.set(node - leaves(), 1, sample, members, mass_among(sample, members));
  const auto middle = regions_[2 * node].size;
  const auto width = leaves() / std::bit_floor(2 * node);
  for (const auto child : {2 * node, 2 * node + 1}) {
    const auto own = child == 2 * node ? members.first(middle) : members.subspan(middle);
    const double mass = mass_among(sample, own);
    own.size() < least_leaf_sample || mass < least_mass
        ? fences_.set(child * width - leaves(), width, sample, members, mass)
        : fence(child, sample, own, least_mass);
  }
}

void TopTree::route(PointsView points, std::span<std::uint16_t> leaf_of) const {
  const double* cuts = cuts_.data();
  const std::uint32_t* axes = axes_.data();
  const auto first_leaf = leaves();
  with_known_dimension(dimension_, [&](auto dimension) {
    const auto descend = [&](auto abreast, std::size_t first) {
      const double* point = points[first].data();
      std::array<std::size_t, abreast()> nodes{};
      nodes.fill(1);
      while (nodes[0] < first_leaf) {
#pragma GCC unroll 8
        for (std::size_t i = 0; i < nodes.size(); ++i)
          nodes[i] += nodes[i] + (point[i * dimension + axes[nodes[i]]] >= cuts[nodes[i]] ? 1 : 0);
      }
#pragma GCC unroll 8
      for (std::size_t i = 0; i < nodes.size(); ++i)
        leaf_of[first + i] = static_cast<std::uint16_t>(nodes[i] - first_leaf);
    };
    // A point's descent is one long chain of loads, so as many as fit in registers go side by side.
    constexpr std::integral_constant<std::size_t, 8> many;
    std::size_t first = 0;
    for (const auto end = points.size(); first + many <= end; first += many) descend(many, first);
    for (; first < points.size(); ++first) descend(std::integral_constant<std::size_t, 1>(), first);
  });
}

std::vector<Bucket> TopTree::allot(std::span<const double> sizes, std::span<const double> masses,
                                   std::size_t cells, const Monomials& monomials) {
  for (auto node = regions_.size() - 1; node >= 1; --node) {
    const bool is_leaf = node >= leaves();
    regions_[node].size = is_leaf ? static_cast<std::size_t>(sizes[node - leaves()])
                                  : regions_[2 * node].size + regions_[2 * node + 1].size;
    regions_[node].mass =
        is_leaf ? masses[node - leaves()] : regions_[2 * node].mass + regions_[2 * node + 1].mass;
  }
  std::vector<Bucket> buckets;
  const auto descend = [&](auto& self, std::size_t node, std::size_t width,
                           std::size_t own_cells) -> void {
    if (regions_[node].size == 0) return;
    if (width == 1 || own_cells == 1) {
      const auto first = node * width - leaves();
      return buckets.push_back({first, first + width, regions_[node].size, own_cells});
    }
    const auto& lower = regions_[2 * node];
    const auto& upper = regions_[2 * node + 1];
    auto share = lower.size == 0 ? 0 : own_cells;
    if (lower.size > 0 && upper.size > 0)
      share = cells_for_lower(lower, upper, own_cells, monomials, dimension_);
    self(self, 2 * node, width / 2, share);
    self(self, 2 * node + 1, width / 2, own_cells - share);
  };
  descend(descend, 1, leaves(), cells);
  return buckets;
}

}  // namespace cosink
