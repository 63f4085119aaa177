#pragma once

#include "core/measure.hpp"
#include "sources/sampler.hpp"

namespace cosink {

/// One side's batch, without the draws of weight zero.
struct Draws {
  Measure measure;  ///< this rank's shard; the mass is 1, unless all weights were zero
  Index count = 0;
  double mean_weight = 0;  ///< against the input's own mean
  /// Each atom's weight as it was drawn. Where a thinned atom stands for several draws, its weight
  /// times this estimates the sum of their squares.
  std::vector<double> drawn_weights;
};

/// Collective. An input with no more than `count` rows is taken whole, which has no sampling noise.
Draws take_draws(Sampler& sampler, Index first, Index count, const Communicator& comm);

/// Collective. The same draws on at most `atoms` of them, by local compression.
Draws thinned(Draws draws, Index atoms, std::uint64_t seed, const Communicator& comm);

}  // namespace cosink
