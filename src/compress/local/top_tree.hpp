#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "compress/local/fences.hpp"
#include "compress/local/region.hpp"

namespace cosink {

/// A run of the top tree's leaves that one thread of one rank compresses.
struct Bucket {
  std::size_t first_leaf = 0;
  std::size_t end_leaf = 0;
  std::size_t size = 0;
  std::size_t cells = 0;
};

/// The top of the kd tree, cut from a sample. One pass over the points then sorts them into
/// buckets that fit a cache, where cutting the points themselves would take a pass a level.
class TopTree {
 public:
  TopTree(const Measure& sample, int depth);

  std::size_t leaves() const { return regions_.size() / 2; }
  /// Of the whole sample: the root mean square.
  double radius() const { return regions_[1].radius; }
  const Fences& fences() const { return fences_; }
  /// Finds each point's leaf.
  void route(PointsView points, std::span<std::uint16_t> leaf_of) const;
  /// Shares out `cells`, given each leaf's true size and mass. The buckets cover every point.
  std::vector<Bucket> allot(std::span<const double> sizes, std::span<const double> masses,
                            std::size_t cells, const Monomials& monomials);

 private:
  void grow(std::size_t node, const Measure& sample, std::span<std::size_t> members,
            std::span<std::size_t> spare);

  void fence(std::size_t node, const Measure& sample, std::span<const std::size_t> members,
             double least_mass);

  std::size_t dimension_;
  std::vector<Region> regions_;  ///< the root is 1, and node n has the halves 2n and 2n + 1
  // The inner regions' cuts again, so that they fit the first-level cache.
  std::vector<double> cuts_;
  std::vector<std::uint32_t> axes_;
  Fences fences_;
};

}  // namespace cosink
