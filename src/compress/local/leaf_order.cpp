#include "compress/local/leaf_order.hpp"

#include <algorithm>
#include <numeric>

#include "core/threads.hpp"

namespace cosink {

LeafOrder::LeafOrder(const Measure& measure, const TopTree& tree)
    : sizes(tree.leaves()),
      masses(tree.leaves()),
      slices_((measure.size() + slice_size - 1) / slice_size) {
  for_each_on_threads(slices_.size(), [&](std::size_t k) {
    slices_[k] = sort_slice(measure, k * slice_size, tree);
  });
  for (const auto& slice : slices_) {
    for (std::size_t leaf = 0; leaf < tree.leaves(); ++leaf) {
      sizes[leaf] += slice.starts[leaf + 1] - slice.starts[leaf];
      masses[leaf] += slice.masses[leaf];
    }
  }
}

LeafOrder::Slice LeafOrder::sort_slice(const Measure& measure, std::size_t first,
                                       const TopTree& tree) {
  const auto size = std::min(slice_size, measure.size() - first);
  const auto leaf_of = tree.route(measure.points.view().slice(first, size));
  Slice slice{.starts = std::vector<std::uint32_t>(tree.leaves() + 1),
              .masses = std::vector<double>(tree.leaves())};
  for (std::size_t i = 0; i < size; ++i) {
    slice.starts[leaf_of[i] + 1] += has_weight(measure, first + i) ? 1 : 0;
    slice.masses[leaf_of[i]] += measure.weights[first + i];
  }
  std::partial_sum(slice.starts.begin(), slice.starts.end(), slice.starts.begin());
  slice.members.resize(slice.starts.back());
  auto next = slice.starts;
  for (std::size_t i = 0; i < size; ++i) {
    if (has_weight(measure, first + i)) slice.members[next[leaf_of[i]]++] = i;
  }
  return slice;
}

std::vector<std::size_t> LeafOrder::of(const Bucket& bucket) const {
  std::vector<std::size_t> members;
  for (std::size_t k = 0; k < slices_.size(); ++k) {
    const auto& slice = slices_[k];
    const auto before = members.size();
    members.insert(members.end(), slice.members.begin() + slice.starts[bucket.first_leaf],
                   slice.members.begin() + slice.starts[bucket.end_leaf]);
    for (auto i = before; i < members.size(); ++i) members[i] += k * slice_size;
  }
  return members;
}

}  // namespace cosink
