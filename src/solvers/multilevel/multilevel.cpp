#include "solvers/multilevel/multilevel.hpp"

#include <algorithm>
#include <cmath>

#include "solvers/multilevel/extended.hpp"
#include "solvers/multilevel/judging.hpp"
#include "solvers/multilevel/starts.hpp"
#include "solvers/plan_size.hpp"
#include "solvers/scales.hpp"
#include "solvers/statistics.hpp"

namespace cosink {
namespace {

/// Once a plan is sharp its potentials hardly change with eps, which can then fall faster. That
/// trades screenings for Newton steps, so it goes further where a screening visits all pairs.
constexpr double fall_of_eps = 2;
constexpr double fall_of_a_sharp_eps = 4;
constexpr double fall_in_many_dimensions = 8;
constexpr std::size_t many_dimensions = 12;
/// Each rise covers about as far as the sparse solver's bound. The limit ends a cycle.
constexpr double rise_of_eps = 32;
constexpr int most_raises_of_eps = 8;

/// The solver measures the columns' error, which bounds the plan's. The rest of the tolerance is
/// for the entries that a written plan leaves out.
constexpr double first_plan_margin = 0.7;
constexpr double least_plan_margin = 0.01;
/// From so many partners on, their number grows in proportion to a level's atoms.
constexpr double partners_of_a_smooth_plan = 8;

/// Of the tolerance: an eps that moves the value by a small part of it, whatever the plan's
/// entropy.
constexpr double harmless_eps = 0.01;
constexpr double least_rise_to_a_harmless_eps = 100;

/// Where eps is near the rounding of the costs, the marginals cannot vouch for a value. But the
/// value rises with eps, so a solve at a larger one is a ceiling.
double gap_to_a_larger_eps(Runtime& runtime, const Level& level, const Problem& problem,
                           const Iterate& iterate, double tolerance) {
  const double eps = harmless_eps * tolerance;
  if (iterate.gap <= tolerance || eps < least_rise_to_a_harmless_eps * problem.eps)
    return iterate.gap;
  const auto above =
      solve_on_all_atoms(runtime, *level.source, *level.target, problem.at(eps), eps);
  return std::min(iterate.gap, std::abs(above.value - iterate.value) + above.gap + above.rounding);
}

}  // namespace

Multilevel::Multilevel(Runtime& runtime, Pyramid pyramid, const Task& task)
    : runtime_(runtime),
      pyramid_(std::move(pyramid)),
      task_(task),
      ladder_(pyramid_, task.problem, task.tolerance, first_level(task, pyramid_)),
      plan_margin_(first_plan_margin) {}

void Multilevel::advance() {
  if (!stage_) return start_on_first_level();
  const auto reason = stage_->reason_to_stop(goal());
  const bool is_a_good_start = !annealing() || stage_->is_sharp();
  int steps = 1;
  if (iterate().far_to_go && reason != StopReason::converged &&
      raises_of_eps_ < most_raises_of_eps) {
    raise_eps();
  } else if (!reason) {
    steps = stage_->improve(goal());
  } else if (is_a_good_start && ladder_.on_finest() && task_.ends_once_sharp) {
    outcome_ = Estimate{};
  } else if (is_a_good_start && !ladder_.on_finest() && ladder_.goes_to_the_top()) {
    climb(ladder_, std::nullopt);
  } else if (annealing()) {
    lower_eps();
  } else if (!ladder_.on_finest()) {
    judge_level();
  } else {
    finish_on_finest_level(*reason);
  }
  pairs_visited_ += 2 * steps * pyramid_.pairs(ladder_.atoms());
}

void Multilevel::start_on_first_level() {
  auto stage = stage_on(level_of(ladder_));
  auto [g, eps] = task_.hint ? hinted_start(runtime_, stage->dual(), *task_.hint)
                             : cold_start(stage->dual(), task_.tolerance.spread);
  stage->start(std::move(g), eps, goal_at(ladder_, eps, false));
  stage_ = std::move(stage);
}

void Multilevel::lower_eps() {
  const double sharp_eps = sharp_eps_ == 0 && stage_->is_sharp() ? iterate().eps : sharp_eps_;
  const double sharp_fall =
      level().source->dimension() < many_dimensions ? fall_of_a_sharp_eps : fall_in_many_dimensions;
  const double eps =
      std::max(task_.problem.eps, iterate().eps / (sharp_eps > 0 ? sharp_fall : fall_of_eps));
  stage_->start(iterate().next, eps, goal_at(ladder_, eps, stage_->is_sparse()));
  sharp_eps_ = sharp_eps;
}

/// A coarser level may have lacked a far cluster, or a larger eps have hidden it.
void Multilevel::raise_eps() {
  const double eps = rise_of_eps * iterate().eps;
  auto stage = stage_on(level(), stage_->distinct());
  stage->start(iterate().g, eps, goal_at(ladder_, eps, false));
  stage_ = std::move(stage);
  sharp_eps_ = 0;
  ++raises_of_eps_;
}

/// Brackets the value on a finer level, then either ends or moves on.
void Multilevel::judge_level() {
  auto ladder = ladder_;
  auto finer = extend_to(pyramid_.build(ladder.judging_level(), runtime_.comm), true);
  ladder.add(bracket_on(finer));
  if (ladder_.is_confirmable()) confirm_on(finer, ladder);
  const auto estimate = ladder.estimate(iterate());
  if (task_.tolerance.plan || !ladder.suffices(estimate)) return climb(ladder, std::move(finer));
  finish(estimate, &finer);
  ladder_ = ladder;
}

/// A finer level starts at the eps where this one became sharp, since it knows no more than that.
void Multilevel::climb(Ladder ladder, std::optional<Extension> known) {
  check_size_of_plan();
  const auto known_level = ladder_.judging_level();
  ladder.climb();
  auto finer = known && ladder.atoms() == known_level ? std::move(*known)
                                                      : extend_to(level_of(ladder), false);
  const double eps = std::max(iterate().eps, sharp_eps_);
  auto stage = stage_on(std::move(finer.level));
  stage->start(warm_start(task_.problem.at(eps), std::move(finer.on_target)), eps,
               goal_at(ladder, eps, stage_->is_sparse()));
  stage_ = std::move(stage);
  ladder_ = std::move(ladder);
  raises_of_eps_ = 0;
  sharp_eps_ = 0;
}

void Multilevel::finish_on_finest_level(StopReason reason) {
  auto ladder = ladder_;
  if (pyramid_.held_more())
    ladder.add(bracket_on(extend_to({pyramid_.source.held, pyramid_.target.held}, true)));
  auto last = iterate();
  if (reason != StopReason::converged)
    last.gap =
        gap_to_a_larger_eps(runtime_, level(), task_.problem, last, task_.tolerance.of(last.value));
  auto estimate = ladder.estimate(last);
  estimate.reason = reason;
  finish(estimate, nullptr);
}

void Multilevel::finish(Estimate estimate, const Extension* finer) {
  if (task_.describes_plan) {
    estimate.marginal_error = marginal_error(finer);
    const bool plan_is_missed =
        task_.tolerance.plan && *estimate.marginal_error > *task_.tolerance.plan;
    if (plan_is_missed && pyramid_.exact() && estimate.reason == StopReason::converged &&
        plan_margin_ > least_plan_margin) {
      plan_margin_ /= 2;
      return;
    }
    transport_cost_ = stage_->transport_cost(goal());
  }
  outcome_ = estimate;
}

Goal Multilevel::goal_at(const Ladder& ladder, double eps, bool sparse) const {
  const double guess = task_.tolerance.offset + std::min(eps, task_.tolerance.spread);
  return goal_of(task_, pyramid_,
                 {ladder, eps, stage_ ? iterate().value : guess, sparse, plan_margin_});
}

void Multilevel::check_size_of_plan() const {
  if (!task_.writes_plan || annealing() || stage_->partners() < partners_of_a_smooth_plan) return;
  const auto columns = static_cast<double>(stage_->dual().target_atoms);
  refuse_dense_plan(pyramid_.pairs(pyramid_.finest()) * stage_->partners() / columns);
}

Level Multilevel::level_of(const Ladder& ladder) const {
  return ladder.goes_to_the_top() ? pyramid_.build_start(ladder.atoms(), runtime_.comm)
                                  : pyramid_.build(ladder.atoms(), runtime_.comm);
}

/// A plan keeps every point. For a value, equal ones were merged while reading.
std::unique_ptr<Stage> Multilevel::stage_on(Level level) const {
  DistinctSides distinct;
  if (task_.tolerance.plan && !pyramid_.symmetric())
    distinct = {DistinctAtoms::of(runtime_.comm, *level.source),
                DistinctAtoms::of(runtime_.comm, *level.target)};
  return stage_on(std::move(level), std::move(distinct));
}

std::unique_ptr<Stage> Multilevel::stage_on(Level level, DistinctSides distinct) const {
  return std::make_unique<Stage>(runtime_, std::move(level), std::move(distinct), task_.problem,
                                 task_.tolerance.spread, task_.solvers);
}

/// A rough sparse solve has measured only the potential that it started from, so its result is
/// measured here.
Multilevel::Extension Multilevel::extend_to(Level level, bool both_sides) {
  auto& dual = stage_->dual();
  dual.allowed_rounding = goal().rounding;
  const bool unmeasured = goal().rough && stage_->is_sparse();
  const auto current = unmeasured ? dual.evaluate(iterate().next, iterate().eps) : iterate();
  Extension finer{std::move(level)};
  // A dense solve has taken these same softmins at its own atoms.
  const auto known = [&](const std::vector<double>& softmins) {
    return stage_->is_sparse() ? std::span<const double>() : softmins;
  };
  if (both_sides || dual.symmetric()) {
    finer.on_source = extended(
        dual.source, known(current.at_source), *finer.level.source,
        [&](PointsView points) { return dual.over_target(current.g, current.eps, points); });
  }
  finer.on_target =
      dual.symmetric() ? finer.on_source
                       : extended(dual.target, known(current.at_target), *finer.level.target,
                                  [&](PointsView points) {
                                    return dual.over_source(
                                        dual.response(Side::source, current.at_source, current.eps),
                                        current.eps, points);
                                  });
  return finer;
}

Bracket Multilevel::bracket_on(const Extension& finer) {
  auto bracket =
      bracket_between(runtime_, task_.problem, pyramid_, ladder_.atoms(), iterate().value,
                      {level(), iterate().at_source, iterate().at_target},
                      {finer.level, finer.on_source, finer.on_target});
  if (!ladder_.has_brackets())
    bracket.unseen = cost_of_lost_twins(runtime_, task_.problem, pyramid_);
  return bracket;
}

void Multilevel::confirm_on(Extension& finest, Ladder& ladder) {
  const auto estimate = ladder.estimate(iterate());
  const auto guess = ladder.brackets().guess();
  const Claim claim{{*finest.level.source, finest.on_source, Side::source},
                    {*finest.level.target, finest.on_target, Side::target},
                    ladder.brackets().all().back().finer_value(),
                    guess};
  const double other_errors = estimate.error - guess.error;
  const auto found = confirm(runtime_, task_.problem, claim,
                             task_.tolerance.of(guess.value) - other_errors, goal().rounding);
  ladder.add(found);
  finest.marginal_error = found.marginal_error;
}

Progress Multilevel::progress() const {
  Progress progress{.fraction = stage_->record().fraction_done(goal()), .atoms = ladder_.atoms()};
  if (annealing()) return progress;
  progress.value = done() ? estimate().value : iterate().value;
  progress.change = iterate().change;
  progress.error = done() ? estimate().error : iterate().gap + iterate().rounding;
  progress.marginal_error = done() ? estimate().marginal_error : iterate().misplaced;
  return progress;
}

void Multilevel::archive(Archive& archive, const std::string& name) {
  bool started = stage_ != nullptr;
  bool finished = done();
  archive.scalars(name + "/state", started, finished, sharp_eps_, raises_of_eps_, plan_margin_,
                  pairs_visited_, transport_cost_);
  if (!started) return;
  ladder_.archive(archive, name);
  if (finished)
    (archive.loading() ? outcome_.emplace() : *outcome_).archive(archive, name + "/outcome");

  // Other ranks would compress to other atoms, so the level is saved and not built again.
  const auto archived = [&](const std::string& side, std::shared_ptr<const Measure> Level::*atoms) {
    auto copy = archive.loading() ? Measure::of_dimension(pyramid_.source.atoms->dimension())
                                  : *(level().*atoms);
    archive.measure(name + side, copy);
    return std::make_shared<const Measure>(std::move(copy));
  };
  const auto source = archived("/source", &Level::source);
  const auto target = pyramid_.symmetric() ? source : archived("/target", &Level::target);
  auto distinct = archive.loading() ? DistinctSides{} : stage_->distinct();
  DistinctAtoms::archive(archive, name + "/distinct_source", runtime_.comm, source->dimension(),
                         distinct[0]);
  DistinctAtoms::archive(archive, name + "/distinct_target", runtime_.comm, target->dimension(),
                         distinct[1]);
  if (archive.loading()) stage_ = stage_on({source, target}, std::move(distinct));
  stage_->archive(archive, name);
}

Iterate solve_on_all_atoms(Runtime& runtime, const Measure& source, const Measure& target,
                           Problem problem, double tolerance) {
  const auto borrowed = [&](const Measure& atoms) {
    const auto size = runtime.comm.count(atoms.size());
    return Digest{
        .atoms = {std::shared_ptr<const Measure>(), &atoms}, .size = size, .points = size};
  };
  const Tolerance absolute{.absolute = tolerance,
                           .spread = Scales(runtime.comm, source, target, problem).spread};
  Multilevel solve(
      runtime, {borrowed(source), borrowed(target)},
      {.problem = std::move(problem), .tolerance = absolute, .starts_on_finest = true});
  while (!solve.done()) solve.advance();
  return solve.iterate();
}

}  // namespace cosink
