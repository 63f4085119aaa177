/// Integrals over sharded measures. All are collective.
#pragma once

#include <span>
#include <vector>

#include "core/measure.hpp"
#include "parallel/communicator.hpp"

namespace cosink {

// These two need no other rank.
/// a + factor · b
std::vector<double> plus(std::vector<double> a, double factor, std::span<const double> b);
std::vector<double> logarithms(std::vector<double> values);

double largest_magnitude(const Communicator& comm, std::span<const double> values);
double sum_of_magnitudes(const Communicator& comm, std::span<const double> values);
double dot(const Communicator& comm, std::span<const double> a, std::span<const double> b);

/// With one rounding, however many ranks there are.
double careful_sum(const Communicator& comm, long double own);
/// The median of the ranks' own medians, or 0 without any values.
double rough_median(const Communicator& comm, std::vector<double> values);

/// The most by which this rank's a lies above its b, and below it.
struct Extremes {
  double rise;
  double fall;

  double variation() const { return rise + fall; }
};
Extremes extremes_of(std::span<const double> a, std::span<const double> b);

/// max (a − b) − min (a − b), the variation norm.
double variation(const Communicator& comm, std::span<const double> a, std::span<const double> b);

struct MeanAndVariance {
  std::vector<double> mean;
  double variance = 0;  ///< summed over the axes
};

MeanAndVariance mean_and_variance(const Communicator& comm, PointsView values,
                                  std::span<const double> weights);

}  // namespace cosink
