#include "solvers/advice.hpp"

#include <fmt/format.h>

#include "solvers/intake.hpp"

namespace cosink {

std::string advice_on(const Estimate& estimate, const Tolerance& tolerance, const Options& options,
                      std::size_t dimension) {
  const bool value_is_met = estimate.error <= tolerance.of(estimate.value);
  const bool plan_is_missed =
      value_is_met && tolerance.plan && estimate.marginal_error > tolerance.plan;
  const char* option = plan_is_missed ? "--plan-tol" : "--tol";
  std::string missed = "a solve of one side against itself has not met --tol";
  if (plan_is_missed) {
    missed = fmt::format("the marginal error {:.3g} is above --plan-tol {:g}",
                         estimate.marginal_error.value_or(0), *tolerance.plan);
  } else if (!value_is_met) {
    missed = fmt::format("the error {:.3g} is above the {:.3g} that --tol {:g} asks for",
                         estimate.error, tolerance.of(estimate.value), options.tol);
  }

  switch (estimate.reason) {
    case StopReason::converged:
      break;
    case StopReason::atom_limit:
      return fmt::format("{}: raise --atoms (now {}), --eps or {}", missed,
                         summary_atoms(options, dimension), option);
    case StopReason::rounding:
      if (options.compute.precision == Precision::float32)
        return fmt::format("{}: use --precision double, or raise {}", missed, option);
      return fmt::format("{}, which is below double precision here: raise {}", missed, option);
    case StopReason::stalled:
      return fmt::format("{}, and the iteration has stalled: raise --eps or {}", missed, option);
    case StopReason::step_limit:
      return fmt::format("{}, after all the steps that are allowed: raise --eps or {}", missed,
                         option);
    case StopReason::out_of_bounds:
      return "the solve ended outside the bounds that the inputs' means and variances give, so the "
             "nearest bound is reported: raise --atoms or --eps";
  }
  return {};
}

}  // namespace cosink
