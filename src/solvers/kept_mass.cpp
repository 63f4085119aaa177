#include "solvers/kept_mass.hpp"

#include <fmt/format.h>

#include <cmath>

#include "cosink/errors.hpp"

namespace cosink {
namespace {

void raise_potential(Atoms& atoms, double shift) {
  for (auto& potential : atoms.potential) potential += shift;
}

void keep_masses_in_divergence(Result& result, const Problem& problem, const KeptMass& between,
                               const std::array<Estimate, 2>& alone) {
  auto& report = result.report;
  auto& debiasing = result.debiasing.value();
  raise_potential(debiasing.source, between.shift(Side::source));
  raise_potential(debiasing.target, between.shift(Side::target));
  const std::array masses{report.source.mass.value(), report.target.mass.value()};
  double divergence = between.value(report.divergence.value()) +
                      problem.eps * std::pow(masses[0] - masses[1], 2) / 2;
  double error = between.factor * report.divergence_error.value();
  for (std::size_t s = 0; s < 2; ++s) {
    const KeptMass own(problem, masses.at(s), masses.at(s));
    raise_potential(s == 0 ? debiasing.source_alone : debiasing.target_alone, own.shifts[0]);
    divergence += ((between.factor - own.factor) * alone.at(s).value - own.constant) / 2;
    error += std::abs(between.factor - own.factor) * alone.at(s).error / 2;
  }
  report.divergence = std::max(divergence, 0.0);
  report.divergence_error = error;
  const auto tol = result.options.divergence_tol;
  if (!tol || !report.converged || error <= *tol * divergence) return;
  report.converged = false;
  report.stop_reason = name_of(StopReason::atom_limit);
  report.advice = fmt::format(
      "the divergence's error {:.3g} is above the {:.3g} that --divergence-tol {:g} asks for: "
      "lower --tol",
      error, *tol * divergence, *tol);
}

}  // namespace

/// In terms of 1 / rho, so that a balanced side is no special case.
KeptMass::KeptMass(const Problem& problem, double source_mass, double target_mass) {
  const std::array logs{std::log(source_mass), std::log(target_mass)};
  const std::array rates{1 / problem.source_rho.value_or(HUGE_VAL),
                         1 / problem.target_rho.value_or(HUGE_VAL)};
  for (std::size_t s = 0; s < 2; ++s) {
    shifts.at(s) = (logs.at(s) - logs.at(1 - s) * (1 + problem.eps * rates.at(1 - s))) /
                   (problem.eps * rates[0] * rates[1] + rates[0] + rates[1]);
  }
  factor = source_mass * std::exp(-rates[0] * shifts[0]);
  constant = problem.eps * (source_mass * target_mass - factor);
  for (std::size_t s = 0; s < 2; ++s) {
    const double rate = rates.at(s);
    constant += factor * (rate > 0 ? std::expm1(rate * shifts.at(s)) / rate : shifts.at(s));
  }
  if (std::isnormal(factor) && std::isfinite(constant)) return;
  throw InputError(fmt::format(
      "--keep-mass: the masses {:g} and {:g} take the value out of range; rescale the weights",
      source_mass, target_mass));
}

KeptMass KeptMass::of(const Report& report, const Options& options) {
  if (!report.source.mass || !report.target.mass) return {};
  return {problem_of(options, report.dimension, report.eps), *report.source.mass,
          *report.target.mass};
}

void keep_masses(Result& result, double source_mass, double target_mass,
                 const std::array<Estimate, 2>& alone) {
  auto& report = result.report;
  report.source.mass = source_mass;
  report.target.mass = target_mass;
  result.spread_masses();
  const auto kept = KeptMass::of(report, result.options);
  raise_potential(result.source, kept.shift(Side::source));
  raise_potential(result.target, kept.shift(Side::target));
  report.value = kept.value(report.value);
  report.sampling_error *= kept.factor;
  report.transport_cost *= kept.factor;
  if (report.error) *report.error *= kept.factor;
  if (report.marginal_error) *report.marginal_error *= kept.factor;
  if (!report.divergence) return;
  keep_masses_in_divergence(result, problem_of(result.options, report.dimension, report.eps), kept,
                            alone);
}

}  // namespace cosink
