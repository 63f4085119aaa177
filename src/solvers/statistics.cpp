#include "solvers/statistics.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <limits>
#include <numeric>

#include "geometry/cost.hpp"
#include "parallel/extent.hpp"

namespace cosink {

std::vector<double> plus(std::vector<double> a, double factor, std::span<const double> b) {
  for (std::size_t j = 0; j < a.size(); ++j) a[j] += factor * b[j];
  return a;
}

std::vector<double> logarithms(std::vector<double> values) {
  for (auto& value : values) value = std::log(value);
  return values;
}

double largest_magnitude(const Communicator& comm, std::span<const double> values) {
  double largest = 0;
  for (const double value : values) largest = std::max(largest, std::abs(value));
  return comm.max(largest);
}

double sum_of_magnitudes(const Communicator& comm, std::span<const double> values) {
  double sum = 0;
  for (const double value : values) sum += std::abs(value);
  return comm.sum(sum);
}

double dot(const Communicator& comm, std::span<const double> a, std::span<const double> b) {
  return comm.sum(std::transform_reduce(a.begin(), a.end(), b.begin(), 0.0));
}

double variation(const Communicator& comm, std::span<const double> a, std::span<const double> b) {
  constexpr double lowest = -std::numeric_limits<double>::infinity();
  std::array extremes{lowest, lowest};
  for (std::size_t i = 0; i < a.size(); ++i) {
    extremes = {std::max(extremes[0], a[i] - b[i]), std::max(extremes[1], b[i] - a[i])};
  }
  comm.reduce(extremes, Reduction::max);
  return extremes[0] + extremes[1];
}

MeanAndVariance mean_and_variance(const Communicator& comm, PointsView values,
                                  std::span<const double> weights) {
  const double mass = comm.sum(std::accumulate(weights.begin(), weights.end(), 0.0));
  // Summing offsets from a nearby point keeps the digits of data far from the origin.
  MeanAndVariance result{.mean = extent_of(comm, values).centre};
  std::vector<double> offset(values.dimension());
  for (std::size_t i = 0; i < weights.size(); ++i) {
    for (std::size_t k = 0; k < offset.size(); ++k)
      offset[k] += weights[i] * (values[i][k] - result.mean[k]);
  }
  comm.reduce(offset, Reduction::sum);
  for (std::size_t k = 0; k < offset.size(); ++k) result.mean[k] += offset[k] / mass;
  for (std::size_t i = 0; i < weights.size(); ++i) {
    result.variance += weights[i] * squared_distance(values[i], result.mean);
  }
  result.variance = comm.sum(result.variance) / mass;
  return result;
}

}  // namespace cosink
