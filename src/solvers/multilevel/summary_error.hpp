/// How far the value on two summaries is from the value on the points behind them.
#pragma once

#include <array>
#include <span>

#include "geometry/metric.hpp"
#include "solvers/multilevel/bracket.hpp"
#include "solvers/multilevel/pyramid.hpp"

namespace cosink {

/// Extrapolates the brackets by the account of what reading recombined. A measure's *grain* is the
/// variance of its weights, with each cell counted by the square of the cost across it. Grains add
/// up from one compression to the next, and a bracket shows what some grain does to the value.
class SummaryError {
 public:
  SummaryError(const Pyramid& pyramid, const Metric& cost);

  /// From the value on the digests, or on what the summaries `held`. Infinite before two brackets.
  double operator()(std::span<const Bracket> brackets, bool from_held) const;

 private:
  struct Grains {
    double of_reading = 0;
    double of_last_compression = 0;
    /// The input's own: that of a sample of as many points.
    double of_input = 0;
  };

  std::array<Grains, 2> sides_;
};

/// `loss` is that of all ranks.
double grain_of(const Loss& loss, const Metric& cost, std::size_t dimension);

}  // namespace cosink
