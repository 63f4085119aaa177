#pragma once

#include <algorithm>
#include <cmath>
#include <optional>

#include "geometry/metric.hpp"

namespace cosink {

/// No mass exceeds 1 at the optimum. Far from it, masses are cut off here so that sums stay finite.
inline constexpr double largest_log_mass = 200;

inline double mass_from_log(double log_mass) {
  return std::exp(std::min(log_mass, largest_log_mass));
}

/// The term rho · KL(marginal | input) of one side. A balanced side is the limit of large rho.
struct Penalty {
  std::optional<double> rho;
  double eps = 1;

  /// This side's potential is this times the softmin of the other's.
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
};

/// What is minimised, apart from the two measures.
struct Problem {
  Metric cost;
  double eps = 1;
  std::optional<double> source_rho;
  std::optional<double> target_rho;

  Problem at(double other_eps) const { return {cost, other_eps, source_rho, target_rho}; }
  /// With the sides changing places.
  Problem reversed() const { return {cost, eps, target_rho, source_rho}; }
  bool balanced() const { return !source_rho && !target_rho; }

  Penalty source() const { return {source_rho, eps}; }
  Penalty target() const { return {target_rho, eps}; }
  Penalty of(Side side) const { return side == Side::source ? source() : target(); }

  static double mass_from_log(double log_mass) { return cosink::mass_from_log(log_mass); }
};

inline std::optional<double> rho_of(const Options& options, Side side) {
  const auto own = side == Side::source ? options.source_rho : options.target_rho;
  return own ? own : options.rho;
}

inline Problem problem_of(const Options& options, std::size_t dimension, double eps) {
  return {metric_of(options, dimension), eps, rho_of(options, Side::source),
          rho_of(options, Side::target)};
}

}  // namespace cosink
