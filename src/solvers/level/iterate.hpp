#pragma once

#include <limits>
#include <optional>
#include <string>
#include <vector>

#include "core/archive.hpp"

namespace cosink {

/// A potential between two fixed measures, and what was measured of it over all their pairs.
/// Vectors are sharded.
struct Iterate {
  double eps = 0;
  std::vector<double> g;          ///< on the target
  std::vector<double> at_source;  ///< the softmin of g; damped, it is f
  std::vector<double> at_target;  ///< the softmin of f; damped, it is Sinkhorn's next g

  double value = 0;     ///< the dual objective, a lower bound
  double rounding = 0;  ///< in `value`
  /// ‖Δf‖_var + ‖Δg‖_var of the last step.
  double change = std::numeric_limits<double>::quiet_NaN();
  /// The mass by which the plan misses the target's marginal.
  double misplaced = 0;
  /// What putting that mass right could add to `value`.
  double gap = 0;

  /// ∫ C dπ, where measuring the rest gave it too.
  std::optional<double> transport_cost;

  /// The solver's best guess of g, which is not measured yet.
  std::vector<double> next;
  /// Whether `next` is good enough to start a smaller eps or a finer level from.
  bool roughly_solved = false;
  /// Whether some potentials have so many eps to go that a larger eps would get them there sooner.
  bool far_to_go = false;

  void archive(Archive& archive, const std::string& name);
};

}  // namespace cosink
