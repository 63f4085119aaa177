#include "plan/slopes.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "geometry/units.hpp"
#include "plan/conditional_plan.hpp"
#include "solvers/problem.hpp"
#include "solvers/statistics.hpp"

namespace cosink {
namespace {

/// What a unit of mass at each point adds to the value against `partners`, and the gradient of
/// that. At the optimum the potentials' own response adds nothing, to first order.
Slopes worth_against(Runtime& runtime, const Result& result, Side side, const Atoms& partners,
                     const Variables& at) {
  const Penalty penalty{rho_of(result.options, side), result.report.eps};
  ConditionalPlan plan(runtime, result, side, partners);
  Slopes worth;
  if (at.by_points) worth.by_points = plan.evaluate(Quantity::gradient, at.points);
  if (!at.by_weights && !(at.by_points && penalty.rho)) return worth;
  worth.by_weights = plan.evaluate(Quantity::potential, at.points).coordinates;
  for (std::size_t i = 0; i < at.points.size(); ++i) {
    const double softmin = worth.by_weights[i] / penalty.damping();
    worth.by_weights[i] = penalty.worth(softmin);
    if (!at.by_points) continue;
    const double growth = mass_from_log(penalty.log_growth(softmin)) / penalty.damping();
    for (auto& slope : worth.by_points[i]) slope *= growth;
  }
  return worth;
}

}  // namespace

Slopes slopes_of(Runtime& runtime, const Result& result, Side side, const Variables& given) {
  if (!given.by_points && !given.by_weights) return {};
  const auto& comm = runtime.comm;
  const Units units(result.options, result.report.dimension);
  std::vector weights(given.weights.begin(), given.weights.end());
  weights.resize(given.points.size(), 1);
  Points points{.dimension = given.points.dimension()};
  points.append(given.points);
  for (std::size_t i = 0; units.takes_directions() && i < points.size(); ++i) {
    if (std::ranges::all_of(points[i], [](double x) { return x == 0; }))
      points[i][0] = 1;  // Padding.
  }
  const auto scaled = units.scaled(points);
  const Variables at{scaled, {}, given.by_points, given.by_weights};

  // A slope needs the digits that were asked of the plan, however many the value got.
  Result asked{result.options, result.report};
  asked.report.error.reset();
  asked.report.marginal_error = result.options.plan_tol;
  auto slopes = worth_against(runtime, asked, side, result.atoms(opposite(side)), at);
  if (result.debiasing) {
    const auto alone = worth_against(runtime, asked, side, result.debiasing->alone(side), at);
    slopes.by_points.coordinates =
        plus(slopes.by_points.coordinates, -1, alone.by_points.coordinates);
    slopes.by_weights = plus(slopes.by_weights, -1, alone.by_weights);
  }

  const bool kept = result.options.keep_mass;
  const double unit = kept ? 1 : comm.sum(std::reduce(weights.begin(), weights.end()));
  units.restore(Quantity::gradient, slopes.by_points, points);
  for (std::size_t i = 0; i < slopes.by_points.size(); ++i) {
    for (auto& slope : slopes.by_points[i]) slope *= weights[i] / unit;
  }
  if (!given.by_weights) return {std::move(slopes.by_points)};
  // Weights that are scaled to 1 can only shift mass. Kept ones also enter eps · KL(π | α ⊗ β).
  const double common = !kept ? -dot(comm, weights, slopes.by_weights) / unit
                        : result.debiasing
                            ? 0
                            : result.report.eps * (result.atoms(opposite(side)).mass - 1);
  for (auto& slope : slopes.by_weights) slope = (slope + common) / unit;
  return slopes;
}

}  // namespace cosink
