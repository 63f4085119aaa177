#pragma once

#include <span>

#include "core/pairs.hpp"
#include "solvers/sparse/screening.hpp"

namespace cosink {

/// A plan with exactly the two marginals, whose cost is therefore an upper bound.
struct FeasiblePlan {
  Pairs pairs;
  double cost = 0;
};

/// Collective. The pool's plan after `move`, rounded as by Altschuler, Weed and Rigollet: shares
/// below `least_share` go, full columns are scaled down, and what is then left on the two sides is
/// matched in their kd order.
FeasiblePlan feasible_plan(const Screener& sides, const Metric& cost, const Pool& pool,
                           std::span<const double> move, double least_share);

/// Collective. Against the weights of the atoms' shards.
double marginal_error_of(const Communicator& comm, const Pairs& pairs,
                         std::span<const double> source_weights,
                         std::span<const double> target_weights);

}  // namespace cosink
