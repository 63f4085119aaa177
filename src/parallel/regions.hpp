#pragma once

#include <vector>

#include "parallel/shards.hpp"

namespace cosink {

/// Collective. Cuts space into a region for each rank, with about equally many of the sharded
/// points, and returns the rows in this rank's. Each aligned run of 2ᵏ ranks has one box.
std::vector<Index> rows_in_own_region(const Sharding& sharding, PointsView shard);

}  // namespace cosink
