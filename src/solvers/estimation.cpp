#include "solvers/estimation.hpp"

#include <algorithm>
#include <cmath>
#include <tuple>

#include "core/random.hpp"
#include "solvers/advice.hpp"
#include "solvers/default_eps.hpp"
#include "solvers/intake.hpp"
#include "solvers/level/solved_atoms.hpp"

namespace cosink {
namespace {

/// In eps. Between two single points there is only rounding.
constexpr double tolerance_of_single_points = 0x1p-44;

Problem oriented(const Problem& problem, bool swapped) {
  return swapped ? problem.reversed() : problem;
}

/// The variance of the value that comes from drawing one side's points.
double sampling_variance(const Communicator& comm, const Penalty& penalty, const Measure& atoms,
                         std::vector<double> softmins, const Digest& digest) {
  for (auto& softmin : softmins) softmin = penalty.worth(softmin);
  return mean_and_variance(comm, {softmins, 1}, atoms.weights).variance / digest.effective_points;
}

}  // namespace

Tolerance tolerance_for(const Scales& scales, const Options& options, double eps,
                        const KeptMass& kept) {
  auto plan = plan_tolerance(options);
  if (plan) *plan /= std::max(kept.factor, 1.0);
  return {.relative = options.tol,
          .offset = scales.shift,
          .absolute = scales.spread > 0 ? 0 : tolerance_of_single_points * eps,
          .spread = scales.spread,
          .plan = plan};
}

/// A side can stay where it is, at the price of its entropy.
Estimate value_alone(Estimate own, double eps, const Digest& side) {
  const double most = eps * std::log(static_cast<double>(side.points));
  own.value = std::clamp(own.value, 0.0, most);
  own.error = std::min(own.error, std::max(own.value, most - own.value));
  return own;
}

Estimation::Estimation(Runtime& runtime, Digest source, Digest target, const Options& options,
                       Solvers solvers, Hints hints)
    : runtime_(runtime),
      swapped_(should_swap(source, target)),
      source_(std::move(swapped_ ? target : source)),
      target_(std::move(swapped_ ? source : target)),
      options_(options),
      problem_(oriented(problem_of(options, source_.atoms->dimension(),
                                   chosen_eps(*source_.atoms, *target_.atoms, options, runtime)),
                        swapped_)),
      kept_(options.keep_mass ? KeptMass(problem_, source_.mass, target_.mass) : KeptMass()),
      scales_(runtime.comm, *source_.atoms, *target_.atoms, problem_),
      tolerance_(tolerance_for(scales_, options, problem_.eps, kept_)),
      solvers_(solvers),
      hints_(std::move(hints)) {
  if (!swapped_) return;
  std::swap(hints_.source, hints_.target);
  std::swap(hints_.source_alone, hints_.target_alone);
}

void Estimation::add_solve() {
  const auto which = solves_.size();
  Pyramid pyramid{which == 2 ? target_ : source_, which == 1 ? source_ : target_,
                  subseed(options_.seed, 2 + which)};
  const auto tolerance = which == 0 ? tolerance_
                                    : Tolerance{.absolute = tolerance_.of(estimate().value),
                                                .spread = tolerance_.spread,
                                                .plan = tolerance_.plan};
  solves_.emplace_back(
      runtime_, std::move(pyramid),
      Task{.problem = problem_,
           .tolerance = tolerance,
           .starts_on_finest = options_.method == Method::sinkhorn,
           .describes_plan = which == 0,
           .writes_plan = which == 0 && !options_.plan.empty(),
           .solvers = solvers_,
           .hint = std::array{hints_.source, hints_.source_alone, hints_.target_alone}.at(which)});
}

Estimate Estimation::estimate() const {
  return judged(solves_.front().estimate(), tolerance_, scales_.bounds);
}

Progress Estimation::advance() {
  if (std::ssize(solves_) == finished_) add_solve();
  auto& current = solves_.back();
  current.advance();
  auto progress = current.progress();
  if (finished_ > 0) progress = {.fraction = progress.fraction, .atoms = progress.atoms};
  progress.phase = finished_ == 0 ? "solving" : "divergence";
  if (finished_ == 0 && current.done()) {
    progress.value = estimate().value;
    progress.error = estimate().error;
  }
  if (progress.value) progress.value = kept_.value(*progress.value);
  if (progress.error) *progress.error *= kept_.factor;
  if (progress.marginal_error) *progress.marginal_error *= kept_.factor;
  if (current.done()) ++finished_;
  return progress;
}

void Estimation::archive(Archive& archive) {
  auto count = solves_.size();
  archive.scalar("estimation/eps", problem_.eps);
  if (!archive.has("estimation/solves")) return;
  archive.scalars("estimation/solves", count, finished_);
  for (std::size_t k = 0; k < count; ++k) {
    if (archive.loading()) add_solve();
    solves_[k].archive(archive, "estimation/solve" + std::to_string(k));
  }
}

std::array<Estimate, 2> Estimation::alone() const {
  if (!options_.divergence) return {};
  std::array found{value_alone(solves_[1].estimate(), problem_.eps, source_),
                   value_alone(solves_[2].estimate(), problem_.eps, target_)};
  if (swapped_) std::swap(found[0], found[1]);
  return found;
}

Result Estimation::result() {
  const auto& comm = runtime_.comm;
  const auto& main = solves_.front();
  const auto& source = *main.level().source;
  const auto& target = *main.level().target;
  const auto& iterate = main.iterate();
  auto found = estimate();

  const auto atoms_of = [&](const Multilevel& solve) {
    return solved_atoms(comm, problem_, *solve.level().source, *solve.level().target,
                        solve.iterate());
  };
  Result result{.options = options_};
  std::tie(result.source, result.target) = atoms_of(main);
  if (swapped_) std::swap(result.source, result.target);

  auto& report = result.report;
  if (options_.divergence) {
    const auto [first, second] = alone();
    report.divergence = found.value - (first.value + second.value) / 2;
    report.divergence_error = found.error + (first.error + second.error) / 2;
    result.debiasing = {result.source, result.target, atoms_of(solves_[swapped_ ? 2 : 1]).second,
                        atoms_of(solves_[swapped_ ? 1 : 2]).second};
    for (const auto reason : {first.reason, second.reason}) {
      if (found.reason == StopReason::converged && gave_up(reason)) found.reason = reason;
    }
  }
  report.value = found.value;
  report.error = found.error;
  report.marginal_error = found.marginal_error;
  report.sampling_error =
      std::sqrt(sampling_variance(comm, problem_.source(), source, iterate.at_source, source_) +
                sampling_variance(comm, problem_.target(), target, iterate.at_target, target_));
  report.converged = found.reason == StopReason::converged;
  report.stop_reason = name_of(found.reason);
  report.advice = advice_on(found, tolerance_, options_, source.dimension());
  report.transport_cost = main.transport_cost();
  report.eps = problem_.eps;
  report.source.effective_points = (swapped_ ? target_ : source_).effective_points;
  report.target.effective_points = (swapped_ ? source_ : target_).effective_points;
  report.dimension = source.dimension();
  report.source.atoms = comm.count(result.source.weights.size());
  report.target.atoms = comm.count(result.target.weights.size());
  return result;
}

}  // namespace cosink
