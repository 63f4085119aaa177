#include "plan/anchored_potential.hpp"

#include "plan/conditional_plan.hpp"

namespace cosink {

Points anchored_potential(Runtime& runtime, const Result& result, PointsView points) {
  const auto& target = result.target;
  const auto dimension = result.report.dimension;
  Points anchors{.dimension = dimension + 1};
  for (std::size_t j = 0; j < target.weights.size(); ++j) {
    anchors.append(target.points.view().slice(j, 1));
    anchors.coordinates.push_back(target.potential[j]);
  }
  const Atoms level{target.points, target.weights, std::vector<double>(target.weights.size())};
  const auto nearest =
      BestPartners(runtime, metric_of(result.options, dimension), level).pick(anchors, points);

  Points both{.dimension = dimension};
  both.append(points);
  for (std::size_t i = 0; i < points.size(); ++i)
    both.append({nearest[i].first(dimension), dimension});
  const auto by_draws =
      ConditionalPlan(runtime, result, Side::target).evaluate(Quantity::potential, both);
  auto potential = Points::zeros(points.size(), 1);
  for (std::size_t i = 0; i < points.size(); ++i)
    potential[i][0] = nearest[i][dimension] + (by_draws[i][0] - by_draws[points.size() + i][0]);
  return potential;
}

}  // namespace cosink
