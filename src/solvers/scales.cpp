#include "solvers/scales.hpp"

#include <cmath>

#include "geometry/circles.hpp"
#include "geometry/cost.hpp"
#include "solvers/statistics.hpp"

namespace cosink {

/// The plan α ⊗ β bounds the value from above, and so does the empty plan with two rhos.
Scales::Scales(const Communicator& comm, const Measure& source, const Measure& target,
               const Problem& problem) {
  const auto& cost = problem.cost;
  const auto moments_of = [&](const Measure& side) {
    if (!cost.wraps()) return mean_and_variance(comm, side.points, side.weights);
    return mean_and_variance(comm, on_circles(side.points, cost.periods), side.weights);
  };
  const auto x = moments_of(source);
  const auto y = moments_of(target);
  const double variance = x.variance + y.variance;
  const double between_means = squared_distance(x.mean, y.mean);
  const bool squared = is_squared(cost);
  spread = squared ? variance : std::sqrt(variance);
  shift = expands(cost) && problem.balanced() ? between_means : 0;
  const double reach =
      std::sqrt(between_means + variance) * (cost.wraps() ? longest_arc_per_chord : 1);
  bounds = {.lower = shift, .upper = largest_cost_at(cost, reach, source.dimension())};
  if (problem.source_rho && problem.target_rho)
    bounds.upper = std::min(bounds.upper, *problem.source_rho + *problem.target_rho + problem.eps);

  // Far from the origin the means carry their coordinates' rounding.
  const std::vector<double> origin(x.mean.size());
  const double magnitude =
      std::sqrt(squared_distance(x.mean, origin) + squared_distance(y.mean, origin) + variance);
  const double rounding =
      0x1p-48 * (bounds.upper + magnitude * (squared ? std::sqrt(between_means) : 1));
  bounds = {std::max(0.0, bounds.lower - rounding), bounds.upper + rounding};
}

}  // namespace cosink
