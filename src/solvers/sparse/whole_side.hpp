#pragma once

#include <span>
#include <vector>

#include "core/measure.hpp"
#include "parallel/communicator.hpp"

namespace cosink {

/// All ranks' atoms of one side, on every rank, with neighbours next to each other.
class WholeSide {
 public:
  /// Collective.
  WholeSide(const Communicator& comm, const Measure& shard);

  std::size_t size() const { return log_weights.size(); }
  /// Which atom, counted through all shards, lies at this place.
  Index atom(std::size_t place) const { return static_cast<Index>(order_[place]); }
  /// Collective. From a number for each atom of this rank's shard, to one for each of these.
  std::vector<double> from_shards(const std::vector<double>& own) const;
  std::vector<double> own_shard(std::span<const double> whole) const;

  Points points;
  std::vector<double> weights;
  std::vector<double> log_weights;

 private:
  const Communicator& comm_;
  std::vector<std::size_t> order_;
  std::size_t first_own_;
  std::size_t own_count_;
};

}  // namespace cosink
