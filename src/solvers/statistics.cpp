#include "solvers/statistics.hpp"

#include <algorithm>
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

double careful_sum(const Communicator& comm, long double own) {
  const auto all = comm.gather_all(std::vector{own});
  return static_cast<double>(std::accumulate(all.begin(), all.end(), 0.0L));
}

double rough_median(const Communicator& comm, std::vector<double> values) {
  const auto keep_the_middle = [&] {
    const auto middle = values.begin() + std::ssize(values) / 2;
    std::ranges::nth_element(values, middle);
    if (!values.empty()) values = {*middle};
  };
  keep_the_middle();
  values = comm.gather_all(values);
  keep_the_middle();
  return values.empty() ? 0 : values[0];
}

Extremes extremes_of(std::span<const double> a, std::span<const double> b) {
  constexpr double lowest = -std::numeric_limits<double>::infinity();
  Extremes extremes{lowest, lowest};
  for (std::size_t i = 0; i < a.size(); ++i)
    extremes = {std::max(extremes.rise, a[i] - b[i]), std::max(extremes.fall, b[i] - a[i])};
  return extremes;
}

double variation(const Communicator& comm, std::span<const double> a, std::span<const double> b) {
  auto extremes = extremes_of(a, b);
  comm.merge({}, {extremes.rise, extremes.fall});
  return extremes.variation();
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
