/// First guesses of g. Calls are collective.
#pragma once

#include <vector>

#include "solvers/level/semi_dual.hpp"

namespace cosink {

struct Start {
  std::vector<double> g;
  double eps;
};

/// With no knowledge of g: at an eps near `spread`, the scale of the costs.
Start cold_start(const SemiDual& dual, double spread);

/// The softmins of f at a finer level's target, as a start there.
std::vector<double> warm_start(const Problem& problem, std::vector<double> softmins);

}  // namespace cosink
