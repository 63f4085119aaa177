#include "solvers/default_eps.hpp"

#include <cmath>

#include "compress/local.hpp"
#include "geometry/circles.hpp"
#include "geometry/cost.hpp"
#include "parallel/shards.hpp"
#include "solvers/statistics.hpp"

namespace cosink {
namespace {

constexpr double default_share_of_mean_cost = 0.05;
/// A distance's mean has no closed form, so it is taken over all pairs of this many atoms a side.
constexpr Index atoms_for_the_default = 1024;
constexpr Index atoms_for_a_relative_eps = 4096;

/// With mass 1, on every rank.
Measure sketch_of(const Communicator& comm, const Measure& shard, bool centred) {
  const auto mean = mean_and_variance(comm, shard.points, shard.weights).mean;
  auto sketch = gathered(
      comm,
      compress_locally(comm, shard, centred ? atoms_for_the_default : atoms_for_a_relative_eps, 0));
  const double mass = sketch.mass();
  for (std::size_t i = 0; i < sketch.size(); ++i) {
    sketch.weights[i] /= mass;
    for (std::size_t k = 0; centred && k < mean.size(); ++k) sketch.points[i][k] -= mean[k];
  }
  return sketch;
}

double mean_cost(const Measure& source, const Measure& target, const Metric& cost, bool centred,
                 const Communicator& comm) {
  if (expands(cost)) {
    const auto x = mean_and_variance(comm, source.points, source.weights);
    const auto y = mean_and_variance(comm, target.points, target.weights);
    return x.variance + y.variance + (centred ? 0 : squared_distance(x.mean, y.mean));
  }
  if (cost.wraps() && centred) {
    // A box has no centre, and eps must not depend on where the box is cut.
    double variance = 0;
    for (const auto* side : {&source, &target})
      variance +=
          mean_and_variance(comm, on_circles(side->points, cost.periods), side->weights).variance;
    return largest_cost_at(cost, std::sqrt(variance), source.dimension());
  }
  const auto x = sketch_of(comm, source, centred);
  const auto y = sketch_of(comm, target, centred);
  double mean = 0;
  for (std::size_t i = 0; i < x.size(); ++i) {
    for (std::size_t j = 0; j < y.size(); ++j) {
      mean += x.weights[i] * y.weights[j] * cost_between(cost, x.points[i], y.points[j]);
    }
  }
  return mean;
}

}  // namespace

double chosen_eps(const Measure& source, const Measure& target, const Options& options,
                  Runtime& runtime) {
  if (options.eps) return *options.eps;
  const double eps = options.relative_eps.value_or(default_share_of_mean_cost) *
                     mean_cost(source, target, metric_of(options, source.dimension()),
                               !options.relative_eps, runtime.comm);
  return std::isnormal(eps) ? eps : 1;  // Between two single points every eps gives the same plan.
}

}  // namespace cosink
