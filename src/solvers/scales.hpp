#pragma once

#include "core/measure.hpp"
#include "parallel/communicator.hpp"
#include "solvers/problem.hpp"
#include "solvers/stopping.hpp"

namespace cosink {

/// What the two sides' means and variances say of a problem.
struct Scales {
  /// Collective.
  Scales(const Communicator& comm, const Measure& source, const Measure& target,
         const Problem& problem);

  /// The typical cost between the centred sides.
  double spread = 0;
  /// The part of the value that is only the shift between the sides.
  double shift = 0;
  Bounds bounds;
};

}  // namespace cosink
