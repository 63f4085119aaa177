#include "solvers/endless/sample_problem.hpp"

#include <algorithm>
#include <cmath>

#include "solvers/default_eps.hpp"
#include "solvers/estimation.hpp"
#include "solvers/statistics.hpp"

namespace cosink {
namespace {

/// These place a cluster's mass to about a percent.
constexpr Index least_sample = 4096;
constexpr Index atoms_for_a_draw = 2;
constexpr double tol_of_a_start = 1e-2;

/// A shortfall is magnified to this, so that it moves many draws, and the move is shrunk again.
constexpr double magnified_shortfall = 0.05;
constexpr double plan_tol_of_a_move = 0.1 * magnified_shortfall;
constexpr double most_change_of_a_weight = 0.75;

Digest digest_of_draws(const Communicator& comm, Sampler& source, Index count) {
  Summary summary(source.input().dimension(), std::nullopt, 0);
  summary.add(source.draw(0, count), comm);
  return summary.digest(comm);
}

}  // namespace

SampleProblem::SampleProblem(Runtime& runtime, Sampler& source, Digest target,
                             const Options& options)
    : runtime_(runtime),
      sample_(digest_of_draws(runtime.comm, source,
                              std::max(least_sample, target.size / atoms_for_a_draw))),
      target_(std::move(target)),
      options_(options),
      problem_(problem_of(options, sample_.atoms->dimension(),
                          chosen_eps(*sample_.atoms, *target_.atoms, options, runtime))) {
  options_.eps = problem_.eps;
  options_.tol = tol_of_a_start;
}

Result SampleProblem::solved(const Digest& target, const Options& options,
                             const Result* earlier) const {
  Hints hints;
  if (earlier != nullptr) {
    const auto level = std::max(sample_.size, target.size);
    hints = {std::make_shared<Hint>(Hint{earlier->source, problem_.eps, level}),
             std::make_shared<Hint>(Hint{earlier->target, problem_.eps, level})};
  }
  Estimation estimation(runtime_, sample_, target, options, Solvers::quicker, hints);
  while (!estimation.done()) estimation.advance();
  return estimation.result();
}

std::vector<double> SampleProblem::potential_on_target(const Result& result) const {
  auto g = ShardedSoftmin(runtime_, result.source.points, problem_.cost)(
      heights_of(result.source.potential, logarithms(result.source.weights), problem_.eps),
      target_.atoms->points, {problem_.eps, plan_tol_of_a_move * problem_.eps});
  for (auto& softmin : g) softmin *= problem_.target().damping();
  return runtime_.comm.gather_all(g);
}

std::vector<double> SampleProblem::start() const {
  auto options = options_;
  options.plan_tol.reset();
  return potential_on_target(solved(target_, options, nullptr));
}

std::vector<double> SampleProblem::move_for(const std::vector<double>& shortfall,
                                            const std::vector<double>& wanted) const {
  const auto& comm = runtime_.comm;
  const double gain = std::max(
      1.0, magnified_shortfall * sum_of_magnitudes({}, wanted) / sum_of_magnitudes({}, shortfall));
  auto weights = comm.gather_all(target_.atoms->weights);
  std::vector<double> factors(weights.size());
  for (std::size_t j = 0; j < factors.size(); ++j)
    factors[j] = 1 + std::clamp(gain * shortfall[j] / wanted[j], -most_change_of_a_weight,
                                most_change_of_a_weight);
  const double mass = dot({}, weights, factors);
  auto atoms = std::make_shared<Measure>(*target_.atoms);
  auto place = comm.sum_before(static_cast<Index>(atoms->size()));
  for (auto& weight : atoms->weights) weight *= factors[place++] / mass;
  auto changed = target_;
  changed.atoms = changed.held = std::move(atoms);

  auto options = options_;
  options.plan_tol = plan_tol_of_a_move;
  const auto before = solved(target_, options, nullptr);
  auto move = potential_on_target(solved(changed, options, &before));
  const auto unmoved = potential_on_target(before);
  for (std::size_t j = 0; j < move.size(); ++j)
    move[j] = (move[j] - unmoved[j] + problem_.eps * std::log(factors[j] / mass)) / gain;
  return move;
}

}  // namespace cosink
