/// First guesses of g. Calls are collective.
#pragma once

#include <vector>

#include "cosink/solution.hpp"
#include "solvers/level/semi_dual.hpp"

namespace cosink {

struct Start {
  std::vector<double> g;
  double eps;
};

/// What an earlier solve found, in the present one's units and with masses of 1.
struct Hint {
  Atoms source;  ///< this rank's shard
  double eps = 0;
  Index level = 0;  ///< its most atoms a side
};

/// The response to a hint's f. Its points may have moved since.
Start hinted_start(Runtime& runtime, const SemiDual& dual, const Hint& hint);

/// With no knowledge of g: at an eps near `spread`, the scale of the costs.
Start cold_start(const SemiDual& dual, double spread);

/// The softmins of f at a finer level's target, as a start there.
std::vector<double> warm_start(const Problem& problem, std::vector<double> softmins);

}  // namespace cosink
