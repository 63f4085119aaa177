#include "solvers/default_eps.hpp"

#include <cmath>

#include "compress/local.hpp"
#include "geometry/cost.hpp"
#include "parallel/shards.hpp"
#include "solvers/statistics.hpp"

namespace cosink {
namespace {

/// Few enough atoms to visit every pair, centred, with mass 1, on every rank.
Measure centred_sketch(const Communicator& comm, const Measure& shard) {
  const auto mean = mean_and_variance(comm, shard.points, shard.weights).mean;
  auto sketch = gathered(comm, compress_locally(comm, shard, 1024, 0));
  const double mass = sketch.mass();
  for (std::size_t i = 0; i < sketch.size(); ++i) {
    sketch.weights[i] /= mass;
    for (std::size_t k = 0; k < mean.size(); ++k) sketch.points[i][k] -= mean[k];
  }
  return sketch;
}

double mean_centred_cost(const Measure& source, const Measure& target, Cost cost,
                         const Communicator& comm) {
  if (cost == Cost::sqeuclidean) {
    return mean_and_variance(comm, source.points, source.weights).variance +
           mean_and_variance(comm, target.points, target.weights).variance;
  }
  const auto x = centred_sketch(comm, source);
  const auto y = centred_sketch(comm, target);
  double mean = 0;
  for (std::size_t i = 0; i < x.size(); ++i) {
    for (std::size_t j = 0; j < y.size(); ++j) {
      mean += x.weights[i] * y.weights[j] * cost_between(cost, x.points[i], y.points[j]);
    }
  }
  return mean;
}

}  // namespace

double default_eps(const Measure& source, const Measure& target, Cost cost, Runtime& runtime) {
  const double eps = 0.05 * mean_centred_cost(source, target, cost, runtime.comm);
  return std::isnormal(eps) ? eps : 1;  // Between two single points every eps gives the same plan.
}

}  // namespace cosink
