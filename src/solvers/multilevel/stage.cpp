#include "solvers/multilevel/stage.hpp"

#include "solvers/dense/dense_solver.hpp"
#include "solvers/multilevel/forecast.hpp"
#include "solvers/sparse/sparse_solver.hpp"

namespace cosink {
namespace {

/// L-BFGS has long plateaus, and each sparse step is a whole solve.
constexpr Patience dense_patience{.idle_steps = 20, .steps = 5000};
constexpr Patience sparse_patience{.idle_steps = 6, .steps = 200};
/// A rough solve that takes long is left to the next eps.
constexpr Patience rough_dense_patience{.idle_steps = 20, .steps = 40};
constexpr Patience rough_sparse_patience{.idle_steps = 4, .steps = 12};
/// Of the sparse solver's forecast. Waiting that long at most doubles the time of the better
/// choice.
constexpr double dense_allowance = 1;
/// A dense solve that has come this far gets twice as long.
constexpr double nearly_all_the_way = 0.7;

constexpr double partners_of_a_sharp_plan = 3;
/// With ties a point keeps its partners. They show in a number that no longer falls with eps, once
/// that is a small share of the spread.
constexpr double least_fall_of_partners = 0.9;
constexpr double largest_eps_of_ties = 1e-3;

Patience patience_of(bool sparse, const Goal& goal) {
  if (goal.rough) return sparse ? rough_sparse_patience : rough_dense_patience;
  return sparse ? sparse_patience : dense_patience;
}

}  // namespace

Stage::Stage(Runtime& runtime, Level level, DistinctSides distinct, const Problem& problem,
             double spread, Solvers solvers)
    : level_(std::move(level)),
      dual_(runtime, *level_.source, *level_.target, problem),
      venue_(runtime, dual_, std::move(distinct)),
      spread_(spread),
      solvers_(dual_.symmetric() ? Solvers::dense : solvers) {}

std::unique_ptr<LevelSolver> Stage::make_solver(bool sparse) {
  if (sparse) return std::make_unique<SparseSolver>(venue_.runtime(), venue_.dual());
  return std::make_unique<DenseSolver>(venue_.dual());
}

void Stage::start(std::vector<double> g, double eps, const Goal& goal) {
  g = venue_.brought(std::move(g));
  venue_.run([&] { choose_and_start(std::move(g), eps, goal); });
  take_own_shard();
}

void Stage::choose_and_start(std::vector<double> g, double eps, const Goal& goal) {
  if (dual_.symmetric()) return start_with(false, std::move(g), eps, goal);
  const auto crowd = crowd_of(venue_.dual(), g, eps);
  const auto forecast = forecast_for(venue_.runtime(), venue_.dual(), crowd, eps, spread_, goal);
  const bool sparse = solvers_ == Solvers::quicker ? sparse_ || forecast.sparse < forecast.dense
                                                   : solvers_ == Solvers::sparse;
  start_with(sparse, std::move(g), eps, goal);
  const double rows_a_column = static_cast<double>(venue_.dual().source_atoms) /
                               static_cast<double>(venue_.dual().target_atoms);
  const bool only_ties_are_left = partners_ > 0 &&
                                  crowd.effective > least_fall_of_partners * partners_ &&
                                  eps < largest_eps_of_ties * spread_;
  sharp_ = only_ties_are_left ||
           crowd.effective * std::max(1.0, rows_a_column / 2) <= partners_of_a_sharp_plan;
  partners_ = crowd.effective;
  dense_steps_allowed_ = dense_allowance * forecast.sparse;
}

void Stage::start_with(bool sparse, std::vector<double> g, double eps, const Goal& goal) {
  auto fresh = solver_ && sparse == sparse_ ? nullptr : make_solver(sparse);
  (fresh ? fresh : solver_)->start(std::move(g), eps, goal);
  if (fresh) solver_ = std::move(fresh);
  sparse_ = sparse;
  record_ = {};
  record_.note(solver_->measured());
}

void Stage::take_own_shard() {
  if (venue_.has_other_atoms()) own_shard_ = venue_.shard_of(solver_->measured());
}

double Stage::partners() {
  return partners_ * (static_cast<double>(dual_.target_atoms) /
                      static_cast<double>(venue_.dual().target_atoms));
}

bool Stage::may_hand_over() const { return !sparse_ && solvers_ == Solvers::quicker; }

/// The sparse solver also has less rounding, since it takes each cost from its own pair.
bool Stage::dense_is_spent(const Goal& goal) const {
  const bool nearly_done = record_.fraction_done(goal).value_or(0) > nearly_all_the_way &&
                           record_.steps() < 2 * dense_steps_allowed_;
  return (record_.steps() >= dense_steps_allowed_ && !nearly_done) ||
         cosink::reason_to_stop(solver_->measured(), goal, record_, patience_of(false, goal));
}

int Stage::improve(const Goal& goal) {
  int steps = 0;
  venue_.run([&] {
    do {
      ++steps;
      if (may_hand_over() && dense_is_spent(goal)) {
        // Another solver has another goal.
        return start_with(true, solver_->measured().next, solver_->measured().eps, goal);
      }
      solver_->step(goal);
      record_.note(solver_->measured());
    } while (venue_.is_alone() && goal.rough && !solver_->measured().far_to_go &&
             !reason_to_stop(goal));
  });
  take_own_shard();
  return steps;
}

std::vector<double> Stage::softmin_of(std::vector<double> g, const Goal& goal) {
  g = venue_.brought(std::move(g));
  venue_.run([&] { g = solver_->softmin_of(g, goal); });
  return venue_.shard_of(Side::source, std::move(g));
}

double Stage::transport_cost(const Goal& goal) {
  double cost = 0;
  venue_.run([&] { cost = solver_->transport_cost(goal); });
  return cost;
}

std::optional<StopReason> Stage::reason_to_stop(const Goal& goal) const {
  const auto reason =
      cosink::reason_to_stop(solver_->measured(), goal, record_, patience_of(sparse_, goal));
  return may_hand_over() && reason != StopReason::converged ? std::nullopt : reason;
}

void Stage::archive(Archive& archive, const std::string& name) {
  archive.scalars(name + "/stage", sparse_, partners_, sharp_, dense_steps_allowed_);
  record_.archive(archive, name + "/record");
  if (archive.loading()) solver_ = make_solver(sparse_);
  venue_.archive(archive, [&](Archive& here) { solver_->archive(here, name + "/solver"); });
  take_own_shard();
}

}  // namespace cosink
