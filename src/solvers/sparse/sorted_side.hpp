#pragma once

#include <span>
#include <vector>

#include "core/measure.hpp"
#include "parallel/halo.hpp"

namespace cosink {

/// One side's atoms with neighbours next to each other: each rank holds a region of them, in kd
/// order. An atom's *place* counts through all regions. Calls are collective.
class SortedSide {
 public:
  SortedSide(const Communicator& comm, const Measure& shard);

  std::size_t size() const { return weights.size(); }
  const Sharding& places() const { return places_; }
  /// Which atom, counted through all shards, lies at each of this rank's places.
  std::vector<Index> atoms() const;

  /// From `width` numbers for each atom of this rank's shard to those of its region, and back.
  std::vector<double> from_shard(std::span<const double> values, std::size_t width = 1) const;
  std::vector<double> to_shard(std::span<const double> sorted) const;

  Points points;
  std::vector<double> weights;
  std::vector<double> log_weights;

 private:
  SortedSide(const Sharding& sharding, const Measure& shard);

  Halo region_;
  Sharding places_;
  std::vector<std::size_t> order_;
};

}  // namespace cosink
