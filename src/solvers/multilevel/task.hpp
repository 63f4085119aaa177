#pragma once

#include "solvers/multilevel/ladder.hpp"
#include "solvers/multilevel/stage.hpp"
#include "solvers/multilevel/starts.hpp"

namespace cosink {

/// What a `Multilevel` solve is asked for.
struct Task {
  Problem problem;
  Tolerance tolerance;
  /// Whether to leave out the coarse levels.
  bool starts_on_finest = false;
  /// Whether the plan is of interest too. If so, its marginal error and its cost are measured, and
  /// a small problem is solved down to rounding.
  bool describes_plan = false;
  /// Whether the plan will be written, so that one too dense for that is refused early.
  bool writes_plan = false;
  /// Whether only a start on the finest level is wanted, at an eps where it has few partners.
  bool ends_once_sharp = false;
  Solvers solvers = Solvers::quicker;
  std::shared_ptr<const Hint> hint;
};

/// The most atoms a side of the level to start on.
Index first_level(const Task& task, const Pyramid& pyramid);

/// Where a solve stands.
struct Standing {
  const Ladder& ladder;
  double eps;
  double value;
  bool sparse;
  /// Of the plan's tolerance: what the solver aims at.
  double plan_margin;
};

/// How well the task needs its present level solved.
Goal goal_of(const Task& task, const Pyramid& pyramid, const Standing& now);

/// The solvers iterate on the target, so the sides should change places if it is much the larger.
inline bool should_swap(const Digest& source, const Digest& target) {
  return target.size > 2 * source.size;
}

}  // namespace cosink
