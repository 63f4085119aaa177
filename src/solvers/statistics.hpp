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

/// max (a − b) − min (a − b), the variation norm.
double variation(const Communicator& comm, std::span<const double> a, std::span<const double> b);

struct MeanAndVariance {
  std::vector<double> mean;
  double variance = 0;  ///< summed over the axes
};

MeanAndVariance mean_and_variance(const Communicator& comm, PointsView values,
                                  std::span<const double> weights);

}  // namespace cosink
