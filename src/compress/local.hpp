/// Local compression: within each cell of a kd partition, keep a few of the points, reweighted so
/// that the cell's polynomial moments stay and each weight keeps its expectation.
#pragma once

#include <cstdint>

#include "core/measure.hpp"
#include "parallel/communicator.hpp"

namespace cosink {

/// At most `atoms` of the points, with positive weights. Mass is always kept, and the
/// mean and the mean squared norm once `atoms` is at least the dimension plus 2.
Measure compress_locally(const Measure& measure, std::size_t atoms, std::uint64_t seed);

/// The same for a sharded measure, with cells that span the ranks; the result is evenly sharded.
Measure compress_locally(const Communicator& comm, const Measure& shard, Index atoms,
                         std::uint64_t seed);

}  // namespace cosink
