#pragma once

#include "core/measure.hpp"
#include "parallel/runtime.hpp"
#include "solvers/problem.hpp"

namespace cosink {

/// Shares in the curvature are rounded to single precision, and a GPU may round one the other way.
inline constexpr double largest_fair_pool_difference = 1e-6;

/// Collective. Screens two sharded measures, and takes the pool through every pass and through
/// conjugate gradients with either preconditioner, on the runtime's device and on the CPU. Returns
/// the largest difference in any result, relative to that result's largest entry.
double pool_difference(Runtime& runtime, const Measure& source, const Measure& target,
                       const Problem& problem);

}  // namespace cosink
