#pragma once

#include <span>
#include <vector>

#include "parallel/runtime.hpp"
#include "solvers/sparse/pool_dual.hpp"

namespace cosink {

/// In eps. A coarser level's potential is far off, so the first pool misses many true partners.
constexpr double first_drift_bound = 12;

/// What one solve on a pool passes to the next.
struct Pace {
  /// In eps: the trust region. It grows while it holds atoms back and the next screening bears the
  /// pool out, and shrinks when a pool has misled.
  double drift_bound = first_drift_bound;
  bool needs_factor = false;
  /// The steps in a row that the bound has held back, or that were taken back.
  int cramped_steps = 0;
  /// Of the last solve.
  bool held_back = false;
  double expected_gain = 0;

  /// Takes the gain in value that the next screening measured, to within `noise`.
  void learn(double gain, double noise);
  /// Before starting again from this solver's own result.
  void go_to_next_eps();
};

/// When to leave a pool.
struct Enough {
  double shortfall;  ///< as `Remoteness::weighted` gives it
  double gap;
};

struct PoolSolution {
  std::vector<double> move;
  bool reached = false;
  double objective = 0;
  double held_mass = 0;  ///< that the bound keeps from its place
};

/// How far each of this rank's columns may have to go, as `remoteness_of` gives it.
struct Remoteness {
  /// Collective.
  Remoteness(Communicator comm, std::vector<double> of_columns);
  /// Collective. Σ |shortfall|, in which a remote atom counts for more, so that outliers keep up
  /// with the bulk.
  double weighted(std::span<const double> shortfall) const;

  Communicator comm;
  std::vector<double> of_columns;
  double mean;
};

/// Collective. Takes Newton steps from `move`, until both figures are down to `enough`, or the sum
/// no longer falls.
PoolSolution solve_on_pool(Runtime& runtime, const PoolDual& dual, std::vector<double> move,
                           const Remoteness& remoteness, Enough enough, Pace& pace);

}  // namespace cosink
