/// Every rule by which a solve ends. Each rests on what was measured of an iterate.
#pragma once

#include <limits>
#include <optional>
#include <string>
#include <string_view>

#include "solvers/level/level_solver.hpp"

namespace cosink {

/// Only the first is success. docs/choosing-eps.md explains each.
enum class StopReason { converged, atom_limit, rounding, stalled, step_limit, out_of_bounds };

std::string_view name_of(StopReason reason);

inline bool gave_up(StopReason reason) {
  return reason == StopReason::stalled || reason == StopReason::step_limit;
}

/// What the caller asks of a value, and of its plan.
struct Tolerance {
  double relative = 0;
  /// The part of the value that says nothing of the solve, and so does not loosen it.
  double offset = 0;
  double absolute = 0;
  /// The scale of the costs, from which a tolerance is guessed before there is a value.
  double spread = 0;
  /// The largest marginal error.
  std::optional<double> plan;

  /// The error that this value may have.
  double of(double value) const;
};

/// What the steps of one solver at one eps have achieved.
class Record {
 public:
  void note(const Iterate& iterate);

  int steps() const { return steps_; }
  /// The steps since the last that got anywhere.
  int idle_steps() const { return idle_steps_; }
  /// How much of the way to the goal is done, on the logarithmic scale on which residuals fall.
  std::optional<double> fraction_done(const Goal& goal) const;
  void archive(Archive& archive, const std::string& name);

 private:
  static constexpr double unknown = std::numeric_limits<double>::infinity();

  int steps_ = -1;
  int idle_steps_ = 0;
  double first_gap_ = unknown;
  double first_misplaced_ = unknown;
  double least_gap_ = unknown;
  double least_misplaced_ = unknown;
  double highest_value_ = -unknown;
};

/// How long a solver may try.
struct Patience {
  int idle_steps;
  int steps;
};

bool meets(const Iterate& iterate, const Goal& goal);
/// Why a level should take no further step, if it should not.
std::optional<StopReason> reason_to_stop(const Iterate& iterate, const Goal& goal,
                                         const Record& record, Patience patience);

/// A dense iterate is a good enough start for a smaller eps once its gap is below the first, and
/// the part that shows in its progress is below the second.
double rough_gap(double eps, const Goal& goal);
double rough_smooth_gap(double eps);

/// What is known of a value without solving.
struct Bounds {
  double lower = 0;
  double upper = std::numeric_limits<double>::infinity();
};

/// A value, and why its solve ended.
struct Estimate {
  double value = 0;
  double error = 0;
  /// The parts of `error` that more atoms would lower, and that more digits would.
  double from_atoms = 0;
  double from_rounding = 0;
  std::optional<double> marginal_error;
  StopReason reason = StopReason::converged;

  void archive(Archive& archive, const std::string& name);
};

/// Brings the estimate within the bounds. It has converged only if its measured errors then meet
/// the tolerance; otherwise its reason says what stands in the way.
Estimate judged(Estimate estimate, const Tolerance& tolerance, Bounds bounds);

}  // namespace cosink
