#pragma once

#include <algorithm>
#include <cmath>
#include <optional>

#include "geometry/metric.hpp"

namespace cosink {

/// What is minimised, apart from the two measures. Balanced transport is the limit of large rho.
struct Problem {
  Metric cost;
  double eps = 1;
  std::optional<double> rho;

  /// No mass exceeds 1 at the optimum. Far from it, masses are cut off here so that sums stay
  /// finite.
  static constexpr double largest_log_mass = 200;

  Problem at(double other_eps) const { return {cost, other_eps, rho}; }

  /// A potential is this times the softmin of the other.
  double damping() const { return rho ? *rho / (*rho + eps) : 1; }

  /// The logarithm of what becomes of a unit of mass, at a point with this softmin. For a potential
  /// in place of the softmin, ask the problem at eps 0.
  double log_growth(double softmin) const { return rho ? -softmin / (*rho + eps) : 0; }

  /// What a point with this softmin adds to the value, for each unit of its mass.
  double worth(double softmin) const {
    return rho ? -(*rho + eps) * std::expm1(std::min(log_growth(softmin), largest_log_mass))
               : softmin;
  }

  /// The same times the mass, which a light point may raise by any factor.
  double worth(double softmin, double weight) const {
    const double growth = log_growth(softmin);
    if (!rho || growth < largest_log_mass) return weight * worth(softmin);
    return -(*rho + eps) * mass_from_log(growth + std::log(weight));
  }

  static double mass_from_log(double log_mass) {
    return std::exp(std::min(log_mass, largest_log_mass));
  }
};

}  // namespace cosink
