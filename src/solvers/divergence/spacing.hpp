#pragma once

#include <optional>

#include "compress/summary.hpp"
#include "cosink/solution.hpp"
#include "parallel/runtime.hpp"
#include "solvers/problem.hpp"

namespace cosink {

/// Collective. `alone` solves one side's transport to itself. Where most of that plan's mass stays
/// on its own point, a divergence measures the spacing of the points. This then gives an eps at
/// which the points have neighbours enough.
std::optional<double> eps_above_spacing(Runtime& runtime, const Problem& problem,
                                        const Atoms& alone, const Digest& digest);

}  // namespace cosink
