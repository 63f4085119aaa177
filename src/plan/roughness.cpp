#include "plan/roughness.hpp"

#include <fmt/format.h>

#include "solvers/kept_mass.hpp"

namespace cosink {
namespace {

/// Between like inputs, a marginal error of 2% has left gradients 30% off, and 0.1% under 1%.
constexpr double most_misplaced_unasked = 0.005;

}  // namespace

std::string roughness_of(const Report& report, const Options& options) {
  const double allowed =
      options.plan_tol.value_or(most_misplaced_unasked * KeptMass::of(report, options).factor);
  if (report.marginal_error.value_or(0) <= allowed) return {};
  return fmt::format("{}: its marginal error is {:.2g}. {}", too_rough,
                     report.marginal_error.value_or(0),
                     options.plan_tol ? fmt::format("It has missed --plan-tol {:g}", allowed)
                                      : "Solve with --plan-tol 1e-3 (plan_tol in Python)");
}

}  // namespace cosink
