#pragma once

#include <memory>
#include <optional>
#include <string>

#include "cosink/context.hpp"
#include "solvers/multilevel/residuals.hpp"
#include "solvers/multilevel/task.hpp"

namespace cosink {

/// Solves ever finer levels of a pyramid at ever smaller eps, until the measured errors meet the
/// tolerance. Calls are collective.
class Multilevel {
 public:
  Multilevel(Runtime& runtime, Pyramid pyramid, const Task& task);
  Multilevel(const Multilevel&) = delete;
  Multilevel& operator=(const Multilevel&) = delete;

  bool done() const { return outcome_.has_value(); }
  /// One step of a solver, or one change of eps or level. The state changes only after the last
  /// poll.
  void advance();
  void archive(Archive& archive, const std::string& name);

  // These need a first `advance`.
  const Level& level() const { return stage_->level(); }
  const Iterate& iterate() const { return stage_->iterate(); }
  Progress progress() const;
  // These need it to be done.
  const Estimate& estimate() const { return outcome_.value(); }
  double transport_cost() const { return transport_cost_; }

 private:
  /// A finer level, with the softmins that the present one's potentials have on it.
  struct Extension {
    Level level;
    std::vector<double> on_source;
    std::vector<double> on_target;
    std::optional<double> marginal_error;  ///< where a confirmation has measured it
  };

  void start_on_first_level();
  void lower_eps();
  void raise_eps();
  void judge_level();
  void climb(Ladder ladder, std::optional<Extension> known);
  void finish_on_finest_level(StopReason reason);
  void finish(Estimate estimate, const Extension* finer);

  bool annealing() const { return iterate().eps > task_.problem.eps; }
  Goal goal() const { return goal_at(ladder_, iterate().eps, stage_->is_sparse()); }
  Goal goal_at(const Ladder& ladder, double eps, bool sparse) const;
  Level level_of(const Ladder& ladder) const;
  std::unique_ptr<Stage> stage_on(Level level) const;
  std::unique_ptr<Stage> stage_on(Level level, DistinctSides distinct) const;
  Extension extend_to(Level level, bool both_sides);
  Bracket bracket_on(const Extension& finer);
  void confirm_on(Extension& finest, Ladder& ladder);
  void check_size_of_plan() const;
  double marginal_error(const Extension* finer);
  double marginal_error_on_all_points();
  double marginal_error_on(const Extension& stand_in, double share);
  double sampled_error(const ValuedSide& own, const ValuedSide& other, double share);

  Runtime& runtime_;
  const Pyramid pyramid_;
  const Task task_;

  Ladder ladder_;
  std::unique_ptr<Stage> stage_;  ///< empty before the first step
  /// The largest eps at which this level's points had only a few partners, or 0.
  double sharp_eps_ = 0;
  /// Of the plan's tolerance: what the solver aims at.
  double plan_margin_;
  int raises_of_eps_ = 0;  ///< on this level
  double pairs_visited_ = 0;
  std::optional<Estimate> outcome_;
  double transport_cost_ = 0;
};

/// Solves on all atoms until the value is within `tolerance`, in the units of the cost. The
/// measures need positive weights and mass 1.
Iterate solve_on_all_atoms(Runtime& runtime, const Measure& source, const Measure& target,
                           Problem problem, double tolerance);

}  // namespace cosink
