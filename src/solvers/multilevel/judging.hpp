/// Measures a bracket: what a level's potentials give on a finer level.
#pragma once

#include <span>

#include "parallel/runtime.hpp"
#include "solvers/multilevel/bracket.hpp"
#include "solvers/multilevel/pyramid.hpp"
#include "solvers/problem.hpp"

namespace cosink {

/// A level's two sides, with the softmins that one pair of potentials has on each.
struct ValuedLevel {
  const Level& level;
  std::span<const double> on_source;
  std::span<const double> on_target;
};

/// Collective. `solved` has at most `atoms` a side, and the dual value `value`.
Bracket bracket_between(Runtime& runtime, const Problem& problem, const Pyramid& pyramid,
                        Index atoms, double value, const ValuedLevel& solved,
                        const ValuedLevel& finer);

/// Collective. In many dimensions a point may have a twin on the other side, far closer than any
/// other, as in two snapshots of the same particles. Summaries keep both twins only by chance, so
/// no bracket sees them. This gives the cost that they could save.
double cost_of_lost_twins(Runtime& runtime, const Problem& problem, const Pyramid& pyramid);

}  // namespace cosink
