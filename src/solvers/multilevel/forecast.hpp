/// Which solver would be quicker. The forecast depends on the problem alone, never on the clock.
#pragma once

#include <span>

#include "solvers/level/level_solver.hpp"
#include "solvers/level/semi_dual.hpp"

namespace cosink {

/// How many partners the source's atoms have, judged from a few of them.
struct Crowd {
  /// The geometric mean of 1 / Σ share².
  double effective = 0;
  /// The mean numbers that a screening would visit, and that a softmin could not skip.
  double within_reach = 0;
  double within_rounding = 0;
};

/// Collective.
Crowd crowd_of(const SemiDual& dual, std::span<const double> g, double eps);

/// In steps of the dense solver.
struct Forecast {
  double dense = 0;
  double sparse = 0;
};

/// Collective. `spread` is the scale of the costs.
Forecast forecast_for(const Runtime& runtime, const SemiDual& dual, const Crowd& crowd, double eps,
                      double spread, const Goal& goal);

}  // namespace cosink
