#include "plan/conditional_plan.hpp"

#include <algorithm>
#include <cmath>
#include <functional>

#include "cosink/errors.hpp"
#include "solvers/kept_mass.hpp"

namespace cosink {
namespace {

void add_to_rows(Points& rows, const std::vector<double>& shift, double sign) {
  for (std::size_t i = 0; i < rows.size(); ++i) {
    for (std::size_t k = 0; k < shift.size(); ++k) rows[i][k] += sign * shift[k];
  }
}

}  // namespace

/// Rounding of r in a potential is a relative error of r / eps in the plan, so `tol` and the
/// marginal error bound that. A solve that did better than it was asked to, as a small one does,
/// keeps its accuracy.
Scale evaluation_scale(const Result& result) {
  constexpr double share_of_marginal_error = 0.2;
  const double mass = KeptMass::of(result.report, result.options).factor;
  const double by_plan =
      share_of_marginal_error * result.report.marginal_error.value_or(mass) / mass;
  const double asked = std::min(result.options.tol, by_plan) * result.report.eps;
  return {.eps = result.report.eps,
          .allowed_rounding = std::min(asked, result.report.error.value_or(asked * mass) / mass)};
}

std::vector<double> partner_heights(const Atoms& partners, double eps) {
  auto heights = partners.potential;
  for (std::size_t j = 0; j < heights.size(); ++j) {
    heights[j] += eps * (std::log(partners.weights[j]) + std::log(partners.mass));
  }
  return heights;
}

ConditionalPlan::ConditionalPlan(Runtime& runtime, const Result& result, Side side,
                                 const Atoms& partners)
    : comm_(runtime.comm),
      partners_(partners.points),
      scale_(evaluation_scale(result)),
      damping_(Penalty{rho_of(result.options, side), result.report.eps}.damping()),
      in_box_(metric_of(result.options, result.report.dimension).wraps()),
      heights_(partner_heights(partners, result.report.eps)),
      softmin_(runtime, partners.points, metric_of(result.options, result.report.dimension)) {
  if (result.report.eps == 0)
    best_.emplace(runtime, metric_of(result.options, result.report.dimension), partners);
}

Points ConditionalPlan::evaluate(Quantity what, PointsView points) {
  if (best_) return finite(best_->evaluate(what, points));
  if (what == Quantity::map) return in_box_ ? map_in_box(points) : mean(partners_, points);
  return finite(what == Quantity::potential ? potential(points) : gradient(points));
}

Points ConditionalPlan::mean(PointsView values, PointsView points) {
  if (best_) return best_->pick(values, points);
  // Single precision then rounds the values' spread, and not their distance from the origin.
  const auto centre = extent_of(comm_, values).centre;
  Points centred{.dimension = values.dimension()};
  centred.append(values);
  add_to_rows(centred, centre, -1);
  auto means = softmin_.mean(heights_, points, scale_, {Integrand::Kind::values, centred});
  add_to_rows(means, centre, 1);
  return finite(std::move(means));
}

/// The mean of the partners' images that are nearest to each point.
Points ConditionalPlan::map_in_box(PointsView points) {
  auto results = softmin_.mean(heights_, points, scale_, {Integrand::Kind::gap});
  std::ranges::transform(points.coordinates(), results.coordinates, results.coordinates.begin(),
                         std::minus());
  return finite(std::move(results));
}

Points ConditionalPlan::potential(PointsView points) {
  Points results{1, softmin_(heights_, points, scale_)};
  for (auto& result : results.coordinates) result *= damping_;
  return results;
}

Points ConditionalPlan::gradient(PointsView points) {
  auto results = softmin_.mean(heights_, points, scale_, {Integrand::Kind::cost_gradient});
  for (auto& result : results.coordinates) result *= damping_;
  return results;
}

Points ConditionalPlan::finite(Points results) const {
  const auto overflowed = [](double result) { return !std::isfinite(result); };
  if (comm_.any(std::any_of(results.coordinates.begin(), results.coordinates.end(), overflowed))) {
    throw InputError(
        "a point lies so far from the atoms that its cost overflows; rescale the data");
  }
  return results;
}

}  // namespace cosink
