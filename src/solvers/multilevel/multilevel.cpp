#include "solvers/multilevel/multilevel.hpp"

#include <algorithm>
#include <cmath>

#include "solvers/multilevel/judging.hpp"
#include "solvers/multilevel/marginal_error.hpp"
#include "solvers/multilevel/starts.hpp"
#include "solvers/scales.hpp"
#include "solvers/statistics.hpp"

namespace cosink {
namespace {

/// With so few partners a point, a smaller eps only shows the level's own graininess.
constexpr double partners_of_a_sharp_plan = 3;

/// Up to so many pairs, more digits cost a few milliseconds, and are taken unasked.
constexpr double most_pairs_polished = 0x1p16;
constexpr double most_sparse_pairs_polished = 0x1p18;
constexpr double polished_gap = 0x1p-50;
constexpr double polished_misplaced = 1e-10;

/// A softmin's rounding may take this share of the tolerance. It also misplaces mass in proportion
/// to rounding / eps, which may have far to go; that starts to count below this share of the
/// spread.
constexpr double share_for_rounding = 0.1;
constexpr double least_blunt_eps = 1.0 / 400;

/// The columns' error bounds the plan's, apart from what screening drops and from rounding.
constexpr double first_plan_margin = 1;
constexpr double least_plan_margin = 0.01;
/// Of the pairs visited so far: what a sample of the marginal error may cost.
constexpr double share_for_marginal_error = 0.03;
constexpr double least_marginal_samples = 128;

}  // namespace

Multilevel::Multilevel(Runtime& runtime, Pyramid pyramid, const Task& task)
    : runtime_(runtime),
      pyramid_(std::move(pyramid)),
      task_(task),
      ladder_(pyramid_, task.problem.cost, task.tolerance,
              task.starts_on_finest ? pyramid_.finest() : pyramid_.coarsest()),
      plan_margin_(first_plan_margin) {}

void Multilevel::advance() {
  if (!stage_) return start_on_coarsest_level();
  const auto reason = stage_->reason_to_stop(goal());
  const bool only_a_start = ladder_.goes_to_the_top() && !ladder_.on_finest();
  if (!reason) {
    stage_->improve(goal());
  } else if (only_a_start && (!annealing() || is_sharp())) {
    climb(ladder_, std::nullopt);
  } else if (annealing()) {
    lower_eps();
  } else if (!ladder_.on_finest()) {
    judge_level();
  } else {
    finish_on_finest_level(*reason);
  }
  pairs_visited_ += 2 * pyramid_.pairs(ladder_.atoms());
}

void Multilevel::start_on_coarsest_level() {
  auto stage = stage_on(pyramid_.build(ladder_.atoms(), runtime_.comm));
  auto [g, eps] = cold_start(stage->dual(), task_.tolerance.spread);
  stage->start(std::move(g), eps, goal_at(ladder_, eps, false));
  stage_ = std::move(stage);
}

void Multilevel::lower_eps() {
  const double sharp_eps = sharp_eps_ == 0 && is_sharp() ? iterate().eps : sharp_eps_;
  // Once the plan is sharp, the potentials hardly change with eps.
  const double eps = std::max(task_.problem.eps, iterate().eps / (sharp_eps > 0 ? 4 : 2));
  stage_->start(iterate().next, eps, goal_at(ladder_, eps, stage_->is_sparse()));
  sharp_eps_ = sharp_eps;
}

/// Brackets the value on a finer level, then either ends or moves on.
void Multilevel::judge_level() {
  auto ladder = ladder_;
  auto finer = extend_to(pyramid_.build(ladder.judging_level(), runtime_.comm), true);
  ladder.add(bracket_on(finer));
  const auto estimate = ladder.estimate(iterate());
  if (task_.tolerance.plan || !ladder.suffices(estimate)) return climb(ladder, std::move(finer));
  finish(estimate, &finer);
  ladder_ = ladder;
}

/// A finer level starts at the eps where this one became sharp, since it knows no more than that.
void Multilevel::climb(Ladder ladder, std::optional<Extension> known) {
  const auto known_level = ladder.judging_level();
  ladder.climb();
  auto finer = known && ladder.atoms() == known_level
                   ? std::move(*known)
                   : extend_to(pyramid_.build(ladder.atoms(), runtime_.comm), false);
  const double eps = std::max(iterate().eps, sharp_eps_);
  auto stage = stage_on(std::move(finer.level));
  stage->start(warm_start(task_.problem.at(eps), std::move(finer.on_target)), eps,
               goal_at(ladder, eps, stage_->is_sparse()));
  stage_ = std::move(stage);
  ladder_ = std::move(ladder);
  sharp_eps_ = 0;
}

void Multilevel::finish_on_finest_level(StopReason reason) {
  auto ladder = ladder_;
  if (pyramid_.held_more())
    ladder.add(bracket_on(extend_to({pyramid_.source.held, pyramid_.target.held}, true)));
  auto estimate = ladder.estimate(iterate());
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
    transport_cost_ = stage_->solver().transport_cost(goal());
  }
  outcome_ = estimate;
}

bool Multilevel::is_sharp() const {
  return !pyramid_.symmetric() && stage_->partners() <= partners_of_a_sharp_plan;
}

Goal Multilevel::goal_at(const Ladder& ladder, double eps, bool sparse) const {
  const auto& tolerance = task_.tolerance;
  const double value =
      stage_ ? iterate().value : tolerance.offset + std::min(task_.problem.eps, tolerance.spread);
  Goal goal{.gap = ladder.harmless_gap(value),
            .rounding = share_for_rounding * tolerance.of(value) *
                        std::min(1.0, task_.problem.eps / (least_blunt_eps * tolerance.spread)),
            .rough = eps > task_.problem.eps ||
                     (sparse && ladder.goes_to_the_top() && !ladder.on_finest())};
  if (!pyramid_.exact()) goal.rounding = std::min(goal.rounding, goal.gap / 2);
  if (goal.rough || !ladder.on_finest()) return goal;
  if (tolerance.plan) {
    goal.misplaced = plan_margin_ * *tolerance.plan;
    goal.rounding = std::min(goal.rounding, share_for_rounding * goal.misplaced * eps);
  }
  const double pairs = pyramid_.pairs(ladder.atoms());
  if (!task_.describes_plan || !pyramid_.exact() ||
      pairs > (sparse ? most_sparse_pairs_polished : most_pairs_polished))
    return goal;
  return {.gap = std::min(goal.gap, polished_gap * (std::abs(value) + eps)),
          .misplaced = std::min(goal.misplaced, polished_misplaced),
          .rounding = 0};
}

std::unique_ptr<Stage> Multilevel::stage_on(Level level) const {
  return std::make_unique<Stage>(runtime_, std::move(level), task_.problem, task_.tolerance.spread,
                                 task_.solvers);
}

/// A rough sparse solve has measured only the potential that it started from, so its result is
/// measured here.
Multilevel::Extension Multilevel::extend_to(Level level, bool both_sides) {
  auto& dual = stage_->dual();
  dual.allowed_rounding = goal().rounding;
  const bool unmeasured = goal().rough && stage_->is_sparse();
  const auto current = unmeasured ? dual.evaluate(iterate().next, iterate().eps) : iterate();
  Extension finer{std::move(level)};
  if (both_sides || dual.symmetric())
    finer.on_source = dual.over_target(current.g, current.eps, finer.level.source->points);
  finer.on_target = dual.symmetric()
                        ? finer.on_source
                        : dual.over_source(dual.response(current.at_source, current.eps),
                                           current.eps, finer.level.target->points);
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

/// Where the atoms are not the points, another level stands in for those: a finer one, or at the
/// top an independent one of half the size.
double Multilevel::marginal_error(const Extension* finer) {
  const auto& problem = task_.problem;
  const double rounding =
      std::min(goal().rounding, share_for_rounding * iterate().misplaced * problem.eps);
  const auto sampled = [&](const ValuedSide& own, const ValuedSide& other) {
    const auto others = static_cast<double>(runtime_.comm.count(other.points.size()));
    const double samples = std::max(
        least_marginal_samples,
        share_for_marginal_error * std::max(pairs_visited_, most_sparse_pairs_polished) / others);
    return sampled_marginal_error(runtime_, problem, own, other, samples, rounding);
  };
  if (finer == nullptr && pyramid_.exact()) {
    // g is the response to f, so the target's marginal is exact.
    const ValuedSide source{*level().source, iterate().at_source};
    if (!task_.tolerance.plan) return sampled(source, {*level().target, iterate().at_target});
    const auto g = stage_->dual().response(iterate().at_target, problem.eps);
    return marginal_error_of(runtime_.comm, problem, source,
                             stage_->solver().softmin_of(g, goal()));
  }
  const auto stand_in =
      finer != nullptr ? *finer
                       : extend_to(pyramid_.build((ladder_.atoms() + 1) / 2, runtime_.comm), true);
  const ValuedSide source{*stand_in.level.source, stand_in.on_source};
  const ValuedSide target{*stand_in.level.target, stand_in.on_target};
  return sampled(source, target) + sampled(target, source);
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
  archive.scalars(name + "/state", started, finished, sharp_eps_, plan_margin_, pairs_visited_,
                  transport_cost_);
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
  if (archive.loading()) stage_ = stage_on({source, target});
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
  Multilevel solve(runtime, {borrowed(source), borrowed(target)},
                   {.problem = problem, .tolerance = absolute, .starts_on_finest = true});
  while (!solve.done()) solve.advance();
  return solve.iterate();
}

}  // namespace cosink
