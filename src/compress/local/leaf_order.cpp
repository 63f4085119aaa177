#include "compress/local/leaf_order.hpp"

#include <algorithm>
#include <array>
#include <numeric>

#include "core/threads.hpp"

namespace cosink {
namespace {

/// Equal slices, and an even number unless they would be small, so that threads finish together.
std::size_t slice_size_for(std::size_t points) {
  constexpr std::size_t least = 1U << 12U;
  constexpr std::size_t most = 1U << 15U;
  return std::max(least, points / (2 * (points / (2 * most) + 1)) + 1);
}

}  // namespace

LeafOrder::LeafOrder(const Measure& measure, const TopTree& tree, bool fenced)
    : equal_weights(!measure.empty()),
      sizes(tree.leaves()),
      masses(tree.leaves()),
      slice_size_(slice_size_for(measure.size())),
      slices_((measure.size() + slice_size_ - 1) / slice_size_) {
  for_each_on_threads(slices_.size(), [&](std::size_t k) {
    slices_[k] = sort_slice(measure, k * slice_size_, tree, fenced);
  });
  for (const auto& slice : slices_) {
    for (std::size_t leaf = 0; leaf < tree.leaves(); ++leaf) {
      sizes[leaf] += slice.starts[leaf + 1] - slice.starts[leaf];
      masses[leaf] += slice.masses[leaf];
    }
    equal_weights = equal_weights && slice.equal_weights;
    strays.size += slice.starts.back() - slice.starts[tree.leaves()];
    strays.mass += slice.masses.back();
    strays.inertia += slice.strays.inertia;
    strays.others_inertia += slice.strays.others_inertia;
  }
}

void LeafOrder::add_up(const Communicator& comm) {
  comm.reduce(sizes, Reduction::sum);
  comm.reduce(masses, Reduction::sum);
  std::array sums{strays.size, strays.mass, strays.inertia, strays.others_inertia};
  comm.reduce(sums, Reduction::sum);
  strays = {sums[0], sums[1], sums[2], sums[3]};
}

LeafOrder::Slice LeafOrder::sort_slice(const Measure& measure, std::size_t first,
                                       const TopTree& tree, bool fenced) const {
  // Points are fenced while routing has left them in the first-level cache.
  constexpr std::size_t run = 256;
  const auto size = std::min(slice_size_, measure.size() - first);
  std::vector<std::uint16_t> leaf_of(size);
  std::array<double, run> offsets{};
  Slice slice{.starts = std::vector<std::uint32_t>(tree.leaves() + 2),
              .masses = std::vector<double>(tree.leaves() + 1)};
  const double* weights = &measure.weights[first];
  Strays strays;
  for (std::size_t start = 0; start < size; start += run) {
    const auto points = measure.points.view().slice(first + start, std::min(run, size - start));
    const auto leaves = std::span(leaf_of).subspan(start, points.size());
    tree.route(points, leaves);
    if (fenced) tree.fences().find_squared_offsets(points, leaves, offsets);
    for (std::size_t i = 0; fenced && i < leaves.size(); ++i) {
      const double inertia = weights[start + i] * offsets[i];
      if (tree.fences().outside(leaves[i], offsets[i])) {
        leaves[i] = static_cast<std::uint16_t>(tree.leaves());
        strays.inertia += inertia;
      } else {
        strays.others_inertia += inertia;
      }
    }
  }
  slice.strays = strays;
  slice.equal_weights =
      are_equal({weights, size}) && weights[0] == measure.weights[0] && has_weight(weights[0]);
  slice.sort(leaf_of, weights);
  return slice;
}

void LeafOrder::Slice::sort(std::span<const std::uint16_t> leaf_of, const double* weights) {
  std::uint32_t* counts = &starts[1];
  if (equal_weights) {
    for (const auto leaf : leaf_of) ++counts[leaf];
    for (std::size_t leaf = 0; leaf < masses.size(); ++leaf)
      masses[leaf] = counts[leaf] * weights[0];
  } else {
    for (std::size_t i = 0; i < leaf_of.size(); ++i) {
      counts[leaf_of[i]] += has_weight(weights[i]) ? 1 : 0;
      masses[leaf_of[i]] += weights[i];
    }
  }
  std::partial_sum(starts.begin(), starts.end(), starts.begin());
  members.resize(starts.back());
  auto next = starts;
  const bool all = members.size() == leaf_of.size();
  for (std::size_t i = 0; i < leaf_of.size(); ++i) {
    if (all || has_weight(weights[i])) members[next[leaf_of[i]]++] = i;
  }
}

std::vector<std::size_t> LeafOrder::of(const Bucket& bucket) const {
  std::size_t size = 0;
  for (const auto& slice : slices_)
    size += slice.starts[bucket.end_leaf] - slice.starts[bucket.first_leaf];
  std::vector<std::size_t> members(size);
  auto next = members.begin();
  for (std::size_t k = 0; k < slices_.size(); ++k) {
    const auto& slice = slices_[k];
    next = std::transform(slice.members.begin() + slice.starts[bucket.first_leaf],
                          slice.members.begin() + slice.starts[bucket.end_leaf], next,
                          [first = k * slice_size_](std::size_t member) { return first + member; });
  }
  return members;
}

}  // namespace cosink
