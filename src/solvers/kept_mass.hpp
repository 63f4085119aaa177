/// `--keep-mass`. Between masses A and B, the best plan is m times that between masses 1, where
/// eps ln(m / AB) + rho_source ln(m / A) + rho_target ln(m / B) = 0. So the solvers see only masses
/// of 1, and their answers are converted.
#pragma once

#include <array>

#include "core/result.hpp"
#include "solvers/problem.hpp"
#include "solvers/stopping.hpp"

namespace cosink {

struct KeptMass {
  /// Changes nothing.
  KeptMass() = default;
  /// Needs a rho. Throws an InputError where the masses are out of range.
  KeptMass(const Problem& problem, double source_mass, double target_mass);
  /// That of a finished solve.
  static KeptMass of(const Report& report, const Options& options);

  /// m: what the plan, its errors and its cost are multiplied by.
  double factor = 1;
  /// What is added to the value after that. It is never negative, so a relative error only falls.
  double constant = 0;
  /// What is added to the source's potential and to the target's.
  std::array<double, 2> shifts{};

  double value(double of_unit_masses) const { return factor * of_unit_masses + constant; }
  double shift(Side side) const { return shifts.at(static_cast<std::size_t>(side)); }
};

/// Converts a result between masses of 1. `alone` has each side's transport to itself, if there is
/// a divergence. That gains the term eps (A − B)² / 2, which keeps it from being negative.
void keep_masses(Result& result, double source_mass, double target_mass,
                 const std::array<Estimate, 2>& alone);

}  // namespace cosink
