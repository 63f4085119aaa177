#pragma once

#include <utility>

#include "core/measure.hpp"
#include "cosink/solution.hpp"
#include "solvers/level/iterate.hpp"
#include "solvers/problem.hpp"
#include "solvers/statistics.hpp"

namespace cosink {

/// Collective. The source's and the target's atoms with an iterate's potentials. Balanced ones are
/// fixed only up to a constant, so each is given half of the value.
inline std::pair<Atoms, Atoms> solved_atoms(const Communicator& comm, const Problem& problem,
                                            const Measure& source, const Measure& target,
                                            const Iterate& iterate) {
  std::pair<Atoms, Atoms> solved{{source.points, source.weights, iterate.at_source, source.rows},
                                 {target.points, target.weights, iterate.g, target.rows}};
  const double constant =
      problem.balanced() ? iterate.value / 2 - dot(comm, target.weights, iterate.g) : 0;
  for (auto& f : solved.first.potential) f = problem.source().damping() * f - constant;
  for (auto& g : solved.second.potential) g += constant;
  return solved;
}

}  // namespace cosink
