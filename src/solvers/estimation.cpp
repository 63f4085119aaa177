#include "solvers/estimation.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "core/random.hpp"
#include "geometry/cost.hpp"
#include "solvers/default_eps.hpp"
#include "solvers/intake.hpp"
#include "solvers/statistics.hpp"

namespace cosink {
namespace {

Tolerance tolerance_for(const Communicator& comm, const Measure& source, const Measure& target,
                        const Problem& problem, double relative) {
  const auto x = mean_and_variance(comm, source.points, source.weights);
  const auto y = mean_and_variance(comm, target.points, target.weights);
  const double variance = x.variance + y.variance;
  const bool squared = problem.cost == Cost::sqeuclidean;
  return {
      .relative = relative,
      .offset = squared && !problem.rho ? squared_distance(x.mean, y.mean) : 0,
      .absolute = variance > 0 ? 0 : 0x1p-44 * problem.eps,  // Two single points: only rounding.
      .spread = squared ? variance : std::sqrt(variance)};
}

/// The variance of the value that comes from drawing one side's points.
double sampling_variance(const Communicator& comm, const Problem& problem, const Measure& atoms,
                         std::vector<double> softmins, const Digest& digest) {
  for (auto& softmin : softmins) softmin = problem.worth(softmin);
  return mean_and_variance(comm, {softmins, 1}, atoms.weights).variance / digest.effective_points;
}

}  // namespace

Estimation::Estimation(Runtime& runtime, Digest source, Digest target, const Options& options)
    : runtime_(runtime),
      source_(std::move(source)),
      target_(std::move(target)),
      options_(options),
      problem_{options.cost,
               options.eps ? *options.eps
                           : default_eps(*source_.atoms, *target_.atoms, options.cost, runtime),
               options.rho},
      tolerance_(
          tolerance_for(runtime.comm, *source_.atoms, *target_.atoms, problem_, options.tol)) {}

void Estimation::add_refinement() {
  const auto which = refinements_.size();
  Pyramid pyramid{which == 2 ? target_ : source_, which == 1 ? source_ : target_,
                  subseed(options_.seed, 2 + which)};
  auto tolerance = tolerance_;
  if (which > 0) {
    tolerance = {.absolute = tolerance_.of(refinements_[0].estimate().value),
                 .spread = tolerance_.spread};
  }
  const auto first_level =
      options_.method == Method::sinkhorn ? pyramid.finest() : pyramid.coarsest();
  refinements_.emplace_back(runtime_, std::move(pyramid), problem_, tolerance, first_level);
}

Progress Estimation::advance() {
  if (std::ssize(refinements_) == finished_) add_refinement();
  auto& current = refinements_.back();
  current.advance();
  Progress progress{.phase = finished_ == 0 ? "solving" : "divergence", .atoms = current.atoms()};
  if (finished_ == 0 && !current.annealing()) {
    progress.value = current.done() ? current.estimate().value : current.iterate().value;
    progress.change = current.iterate().change;
    if (current.done()) progress.error = current.estimate().error;
  }
  if (current.done()) ++finished_;
  return progress;
}

void Estimation::archive(Archive& archive) {
  auto count = refinements_.size();
  archive.scalar("estimation/eps", problem_.eps);
  archive.scalar("estimation/finished", finished_);
  archive.scalar("estimation/refinements", count);
  for (std::size_t r = 0; r < count; ++r) {
    if (archive.loading()) add_refinement();
    refinements_[r].archive(archive, "estimation/refinement" + std::to_string(r));
  }
}

Result Estimation::result() {
  const auto& comm = runtime_.comm;
  auto& main = refinements_.front();
  const auto& source = *main.level().source;
  const auto& target = *main.level().target;
  const auto& iterate = main.iterate();
  const auto estimate = main.estimate();

  Result result{.options = options_,
                .source = {source.points, source.weights, iterate.at_source, source.rows},
                .target = {target.points, target.weights, iterate.g, target.rows}};
  // Balanced potentials are fixed only up to a constant: give each half of the value.
  const double constant =
      problem_.rho ? 0 : iterate.value / 2 - dot(comm, target.weights, iterate.g);
  for (auto& f : result.source.potential) f = problem_.damping() * f - constant;
  for (auto& g : result.target.potential) g += constant;

  auto& report = result.report;
  report.value = estimate.value;
  report.error = estimate.error;
  report.sampling_error =
      std::sqrt(sampling_variance(comm, problem_, source, iterate.at_source, source_) +
                sampling_variance(comm, problem_, target, iterate.at_target, target_));
  report.converged = estimate.error <= tolerance_.of(estimate.value);
  if (!report.converged) report.advice = advice(estimate);
  report.transport_cost = main.transport_cost();
  if (options_.divergence) {
    const auto first = refinements_[1].estimate();
    const auto second = refinements_[2].estimate();
    report.divergence = estimate.value - (first.value + second.value) / 2;
    report.divergence_error = estimate.error + (first.error + second.error) / 2;
    const auto alone = [&](const Refinement& self) {
      const auto& atoms = *self.level().target;
      Atoms solved{atoms.points, atoms.weights, self.iterate().g};
      const double offset =
          problem_.rho ? 0 : self.iterate().value / 2 - dot(comm, atoms.weights, solved.potential);
      for (auto& f : solved.potential) f += offset;
      return solved;
    };
    result.debiasing = {result.source, result.target, alone(refinements_[1]),
                        alone(refinements_[2])};
  }
  report.eps = problem_.eps;
  report.dimension = source.dimension();
  report.source.atoms = comm.count(source.size());
  report.target.atoms = comm.count(target.size());
  return result;
}

std::string Estimation::advice(const Estimate& estimate) const {
  const auto missed = fmt::format("the error {:.3g} is above the {:.3g} that --tol {:g} asks for",
                                  estimate.error, tolerance_.of(estimate.value), options_.tol);
  if (estimate.from_atoms > estimate.error / 2) {
    return fmt::format("{}: raise --atoms (now {}), --eps or --tol", missed,
                       summary_atoms(options_, source_.atoms->dimension()));
  }
  if (refinements_.front().iterate().rounding > estimate.error / 2) {
    return missed + (runtime_.precision == Precision::float32
                         ? ": use --precision double, or raise --tol"
                         : ", which is below double precision here: raise --tol");
  }
  return missed + ", and the iteration has stalled: raise --eps or --tol";
}

}  // namespace cosink
