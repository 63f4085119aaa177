#pragma once

#include <cstdint>
#include <memory>
#include <optional>

#include "sources/stream.hpp"

namespace cosink {

/// An input as a sequence of draws in seeded random order, in bounded memory. Draw i depends on the
/// seed and i alone: not on ranks, batch sizes, restarts or `samples`.
class Sampler {
 public:
  virtual ~Sampler() = default;

  /// The input's own description. A sampler may have read it to its end.
  virtual const Stream& input() const = 0;
  /// The rows of a finite input. Draws beyond them start another pass in another order.
  virtual std::optional<Index> population() const = 0;
  /// Collective. This rank's `even_share` of the draws [first, first + count), with the input's
  /// weights scaled to mean 1 over the population.
  virtual Measure draw(Index first, Index count) = 0;
};

struct SamplerPair {
  std::unique_ptr<Sampler> source;
  std::unique_ptr<Sampler> target;
};

/// Collective. Opens both inputs with their columns matched. See `open_streams` for `grid`.
SamplerPair open_samplers(const Input& source, const Input& target, const Options& options,
                          Runtime& runtime, double grid = 0);

}  // namespace cosink
