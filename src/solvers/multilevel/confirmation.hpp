/// Narrows a bracket from a sample of the finest level's points.
#pragma once

#include "solvers/multilevel/bracket.hpp"
#include "solvers/multilevel/residuals.hpp"

namespace cosink {

/// A level's potentials on the finest level, and what its bracket says of the value there.
struct Claim {
  ValuedSide source;
  ValuedSide target;
  /// ∫f dα + ∫g dβ on the finest level.
  double dual;
  Guess guess;
};

struct Confirmation {
  Guess guess;
  /// The error that no larger sample would remove.
  double least_error = 0;
  double marginal_error = 0;
};

/// Collective, for a balanced problem. Samples as many points as it takes to bring the error down
/// to `goal`, or only a few where none would.
Confirmation confirm(Runtime& runtime, const Problem& problem, const Claim& claim, double goal,
                     double allowed_rounding);

}  // namespace cosink
