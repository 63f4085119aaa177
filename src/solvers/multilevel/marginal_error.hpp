/// The mass that a plan misplaces. Its potentials are those that `eval` gives: each is the response
/// to the other side's atoms. Calls are collective.
#pragma once

#include <span>

#include "core/measure.hpp"
#include "parallel/runtime.hpp"
#include "solvers/problem.hpp"

namespace cosink {

/// Points of one side, with the softmin behind its potential at each.
struct ValuedSide {
  const Measure& points;
  std::span<const double> softmins;
  Side side;
};

/// The error of one marginal, given the softmins that each point has under the plan itself.
double marginal_error_of(const Communicator& comm, const Problem& problem, const ValuedSide& own,
                         std::span<const double> in_plan);

/// The same from about `samples` of the points, drawn by weight.
double sampled_marginal_error(Runtime& runtime, const Problem& problem, const ValuedSide& own,
                              const ValuedSide& other, double samples, double allowed_rounding);

}  // namespace cosink
