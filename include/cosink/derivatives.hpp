#pragma once

#include <span>
#include <vector>

#include "cosink/context.hpp"
#include "cosink/input.hpp"
#include "cosink/options.hpp"
#include "cosink/report.hpp"

namespace cosink {

/// One side of a loss, and which derivatives are wanted of it.
struct Variables {
  PointsView points;
  std::span<const double> weights;  ///< empty means 1 each
  bool by_points = true;
  bool by_weights = false;
};

/// The derivatives by one side's points and weights, as they were given. Empty where not wanted.
struct Slopes {
  Points by_points;
  std::vector<double> by_weights;
};

struct Derivatives {
  /// The divergence if the options ask for it, and otherwise the value.
  double loss = 0;
  Slopes source;
  Slopes target;
  Report report;
};

/// A loss and its gradient, which comes from the potentials and not through the iterations.
/// `plan_tol` sets its accuracy, and is 1e-3 by default. An eps that is chosen from the data counts
/// as a constant. Each rank passes its own rows, and gets their slopes. Throws as `solve` does.
Derivatives differentiate(const Variables& source, const Variables& target,
                          const Options& options = {}, const Context& context = {});

}  // namespace cosink
