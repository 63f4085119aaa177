/// Local compression: within each cell of a kd partition, keep a few of the points, reweighted so
/// that the cell's polynomial moments stay and each weight keeps its expectation. Points far from
/// all others share no cell with them, and stay as they are if there is room.
#pragma once

#include <cstdint>
#include <span>

#include "compress/loss.hpp"
#include "core/measure.hpp"
#include "parallel/communicator.hpp"

namespace cosink {

/// At most `atoms` of the points, with positive weights. Mass is always kept, and the
/// mean and the mean squared norm once `atoms` is at least the dimension plus 2.
/// What was recombined is added to `loss`.
Measure compress_locally(const Measure& measure, std::size_t atoms, std::uint64_t seed,
                         Loss* loss = nullptr);

/// The same for a sharded measure, with cells that span the ranks; the result is evenly sharded.
/// Each rank's `loss` gets the cells that it recombined.
Measure compress_locally(const Communicator& comm, const Measure& shard, Index atoms,
                         std::uint64_t seed, Loss* loss = nullptr);

/// The variance that such a compression gives to a smooth integral falls as atoms to minus this.
double decay_of_compression_noise(std::size_t dimension, Index atoms);

/// Collective. The standard deviation that such a compression gives to Σ weight · value, from each
/// cell's own change of that sum.
double compression_noise(const Communicator& comm, Measure shard, std::span<const double> values,
                         Index atoms, std::uint64_t seed, Loss& loss);

}  // namespace cosink
