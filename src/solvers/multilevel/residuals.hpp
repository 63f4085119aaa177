/// How far a pair of potentials is from solving a problem, point by point. They are those that
/// `eval` gives: each is the response to the other side's atoms. Calls are collective.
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

/// Some of one side's points. A point's *residual* is its softmin under the plan less its own.
struct Residuals {
  Measure points;  ///< each with the weight that it stands for
  Side side;
  std::vector<double> odds;  ///< of being drawn
  std::vector<double> softmins;
  std::vector<double> in_plan;

  std::size_t size() const { return points.size(); }
  double marginal_error(const Communicator& comm, const Problem& problem) const {
    return marginal_error_of(comm, problem, {points, softmins, side}, in_plan);
  }
};

/// Draws about `samples` of the points.
Residuals sample_residuals(Runtime& runtime, const Problem& problem, const ValuedSide& own,
                           const ValuedSide& other, double samples, double allowed_rounding);

}  // namespace cosink
