#pragma once

#include <cstddef>
#include <limits>
#include <optional>
#include <string>
#include <vector>

#include "cosink/options.hpp"

namespace cosink {

/// Wall time of rank 0 by activity, in seconds.
struct Timings {
  double reading = 0;
  double softmin = 0;
  double compression = 0;
  double communication = 0;
  double checkpoints = 0;
};

/// What was read from one input, and what was kept of it.
struct SideReport {
  Index points = 0;
  Index atoms = 0;
  Index skipped = 0;                 ///< incomplete rows that were dropped
  std::vector<std::string> columns;  ///< the coordinates' names, where the input has any
  /// (Σw)² / Σw², which is `points` if the weights are equal. Empty where it is not known.
  std::optional<double> effective_points;
  /// With `Options::keep_mass`: the sum of the weights.
  std::optional<double> mass;
};

/// One step of a solver that gave an estimate.
struct Step {
  Index samples = 0;
  Index atoms = 0;
  double value = 0;
  double change = 0;  ///< NaN where there is no earlier step to compare with
  double seconds = 0;
  /// What the step measured of the value's error and of the plan's; NaN where it has no such
  /// figure.
  double error = std::numeric_limits<double>::quiet_NaN();
  double marginal_error = std::numeric_limits<double>::quiet_NaN();
};

/// The outcome of a solve. The same on every rank.
struct Report {
  double value = 0;
  /// Estimated distance from `value` to the exact value on all points read.
  std::optional<double> error;
  /// Standard error of `value` as an estimate for the distributions behind the points.
  double sampling_error = 0;
  bool converged = false;
  /// When not converged: why, and which option to raise.
  std::string advice;
  double transport_cost = 0;  ///< ∫ C dπ on the atoms
  std::optional<double> divergence;
  std::optional<double> divergence_error;

  double eps = 0;
  std::string backend;  ///< the one that ran, such as "cpu"
  std::string device;   ///< what rank 0 ran it on, such as "AVX2" or a GPU's name
  int ranks = 1;
  int threads = 1;
  std::size_t dimension = 0;
  SideReport source;
  SideReport target;
  bool resumed = false;

  /// This and what follows include the work that earlier jobs left in the checkpoint.
  double seconds = 0;
  Timings timings;
  double pairs = 0;       ///< query-atom pairs given to the softmin, on all ranks
  double bytes_sent = 0;  ///< payload that rank 0 gave to collectives
  std::vector<Step> history;

  /// The mass that the plan misplaces, summed over both marginals. Empty where a method has none.
  std::optional<double> marginal_error;
  /// "converged", or what ended the run first, such as "atom_limit". Empty in an older result.
  std::optional<std::string> stop_reason;
  /// With eps 0: proven bounds on the value.
  std::optional<double> lower_bound;
  std::optional<double> upper_bound;

  /// With `significance`: the divergence that sampling alone would give, and the chance that it
  /// would make the samples differ as much as they do.
  std::optional<double> null_divergence;
  std::optional<double> p_value;

  /// With `Options::scale`: what each column was divided by.
  std::optional<std::vector<double>> scale;

  /// With an endless source and `plan_tol`: the draws on which `marginal_error` was measured. None
  /// of them had a part in the potential.
  std::optional<Index> fresh_draws;
};

}  // namespace cosink
