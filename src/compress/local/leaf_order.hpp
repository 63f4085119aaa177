#pragma once

#include <cstdint>
#include <cstring>
#include <limits>
#include <span>
#include <vector>

#include "compress/local/top_tree.hpp"
#include "parallel/communicator.hpp"

namespace cosink {

inline bool has_weight(double weight) { return weight >= std::numeric_limits<double>::min(); }

inline bool are_equal(std::span<const double> weights) {
  return !weights.empty() && std::memcmp(weights.data(), weights.data() + 1,
                                         weights.size_bytes() - sizeof(double)) == 0;
}

/// The points outside the top tree's fences.
struct Strays {
  double size = 0;
  double mass = 0;
  /// Σ weight · squared distance from the leaf's centre, of the strays and of all others.
  double inertia = 0;
  double others_inertia = 0;
};

/// The points that have weight, sorted by their leaf of the top tree.
class LeafOrder {
 public:
  /// If `fenced`, strays belong to no leaf.
  LeafOrder(const Measure& measure, const TopTree& tree, bool fenced);
  /// Collective. Makes the sizes, the masses and `strays` those of all ranks.
  void add_up(const Communicator& comm);

  /// The positions of the bucket's points.
  std::vector<std::size_t> of(const Bucket& bucket) const;
  std::vector<std::size_t> of_strays() const { return of({sizes.size(), sizes.size() + 1}); }

  bool equal_weights;  ///< of this rank's points
  Strays strays;
  std::vector<double> sizes;  ///< of each leaf
  std::vector<double> masses;

 private:
  /// A run of the points, which one thread sorts within its cache.
  struct Slice {
    std::vector<std::uint16_t> members;  ///< counted from its first point
    std::vector<std::uint32_t>
        starts;  ///< of each leaf's members, then of the strays, and their end
    std::vector<double> masses;
    Strays strays;
    bool equal_weights = false;

    void sort(std::span<const std::uint16_t> leaf_of, const double* weights);
  };

  Slice sort_slice(const Measure& measure, std::size_t first, const TopTree& tree,
                   bool fenced) const;

  std::size_t slice_size_;
  std::vector<Slice> slices_;
};

}  // namespace cosink
