#include "plan/debiased_potential.hpp"

#include <algorithm>
#include <functional>

#include "cosink/errors.hpp"
#include "plan/conditional_plan.hpp"

namespace cosink {

Points debiased_potential(Runtime& runtime, const Result& result, Side side, PointsView points) {
  if (!result.debiasing) {
    throw InputError(
        result.report.divergence
            ? "this result is from a release that kept no debiased potential: solve again"
            : "the debiased potential needs a solve with --divergence");
  }
  // The two potentials nearly cancel, so each needs more digits than the value did.
  Result exactly{result.options, result.report};
  exactly.report.error = 0;
  const auto against = [&](const Atoms& partners) {
    return ConditionalPlan(runtime, exactly, side, partners).evaluate(Quantity::potential, points);
  };
  auto difference = against(result.debiasing->partners_of(side));
  std::ranges::transform(difference.coordinates, against(result.debiasing->alone(side)).coordinates,
                         difference.coordinates.begin(), std::minus());
  return difference;
}

}  // namespace cosink
