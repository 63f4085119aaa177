#pragma once

#include <cstdint>
#include <limits>
#include <vector>

#include "compress/local/top_tree.hpp"

namespace cosink {

inline bool has_weight(const Measure& measure, std::size_t i) {
  return measure.weights[i] >= std::numeric_limits<double>::min();
}

/// The points that have weight, sorted by their leaf of the top tree.
class LeafOrder {
 public:
  LeafOrder(const Measure& measure, const TopTree& tree);

  /// The positions of the bucket's points.
  std::vector<std::size_t> of(const Bucket& bucket) const;

  std::vector<double> sizes;  ///< of each leaf
  std::vector<double> masses;

 private:
  /// A run of the points, which one thread sorts within its cache.
  struct Slice {
    std::vector<std::uint16_t> members;  ///< counted from its first point
    std::vector<std::uint32_t> starts;   ///< of each leaf's members, and their end
    std::vector<double> masses;
  };
  static constexpr std::size_t slice_size = std::size_t{1} << 15U;

  static Slice sort_slice(const Measure& measure, std::size_t first, const TopTree& tree);

  std::vector<Slice> slices_;
};

}  // namespace cosink
