#pragma once

#include <memory>
#include <optional>
#include <string>

#include "solvers/multilevel/pyramid.hpp"
#include "solvers/multilevel/venue.hpp"
#include "solvers/stopping.hpp"

namespace cosink {

/// Benchmarks and tests may hold a solve to one solver.
enum class Solvers { quicker, dense, sparse };

/// One level, and the solver that is at work on it. It starts with the one that should be quicker,
/// and passes to the sparse one if the dense one stalls or outlasts that forecast.
/// Calls are collective, and change the state only after their last poll.
class Stage {
 public:
  Stage(Runtime& runtime, Level level, DistinctSides distinct, const Problem& problem,
        double spread, Solvers solvers);

  /// From a guess of g. May be called again, for a smaller eps.
  void start(std::vector<double> g, double eps, const Goal& goal);
  /// Takes a step. Where ranks work alone and only a start is wanted, it takes all of them, and
  /// returns their number.
  int improve(const Goal& goal);
  std::optional<StopReason> reason_to_stop(const Goal& goal) const;
  // As those of a `LevelSolver`.
  std::vector<double> softmin_of(std::vector<double> g, const Goal& goal);
  double transport_cost(const Goal& goal);
  void archive(Archive& archive, const std::string& name);

  const Level& level() const { return level_; }
  const DistinctSides& distinct() const { return venue_.distinct(); }
  SemiDual& dual() { return dual_; }
  const Iterate& iterate() const {
    return venue_.has_other_atoms() ? own_shard_ : solver_->measured();
  }
  const Record& record() const { return record_; }
  bool is_sparse() const { return sparse_; }
  /// The typical number of partners that a point had, when this eps began.
  double partners();
  /// Whether a smaller eps would only show the level's own graininess.
  bool is_sharp() const { return sharp_; }

 private:
  std::unique_ptr<LevelSolver> make_solver(bool sparse);
  void choose_and_start(std::vector<double> g, double eps, const Goal& goal);
  void take_own_shard();
  void start_with(bool sparse, std::vector<double> g, double eps, const Goal& goal);
  bool may_hand_over() const;
  bool dense_is_spent(const Goal& goal) const;

  Level level_;
  SemiDual dual_;
  Venue venue_;
  double spread_;
  Solvers solvers_;

  std::unique_ptr<LevelSolver> solver_;
  Iterate own_shard_;  ///< of the solver's, where that has other atoms
  bool sparse_ = false;
  Record record_;
  double partners_ = 0;
  bool sharp_ = false;
  double dense_steps_allowed_ = 0;
};

}  // namespace cosink
