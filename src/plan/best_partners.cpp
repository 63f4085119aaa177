#include "plan/best_partners.hpp"

#include <cmath>
#include <limits>
#include <utility>

#include "geometry/cost.hpp"
#include "geometry/kd_tree.hpp"

namespace cosink {

BestPartners::BestPartners(Runtime& runtime, const Metric& cost, const Atoms& partners)
    : comm_(runtime.comm),
      cost_(cost),
      partners_{partners.points.dimension, comm_.gather_all(partners.points.coordinates)},
      heights_(comm_.gather_all(partners.potential)),
      screen_(runtime, partners_, cost) {
  const auto weights = comm_.gather_all(partners.weights);
  for (std::size_t j = 0; j < weights.size(); ++j) {
    if (weights[j] == 0) heights_[j] = -std::numeric_limits<double>::infinity();
  }
}

std::vector<std::size_t> BestPartners::find(PointsView points) {
  const Points all{points.dimension(), comm_.gather_all(points.coordinates())};
  const auto first_own =
      static_cast<std::size_t>(comm_.sum_before(static_cast<Index>(points.size())));
  if (all.empty()) return {};
  const KdTree tree(all, PartnerSearch::compact_run);
  Points sorted{.dimension = all.dimension};
  for (const auto row : tree.order()) sorted.append(all.view().slice(row, 1));

  // A reach of 0 finds the best partner at any eps. One near the costs keeps the kernels in range.
  const double radius = extent_of({}, partners_).radius;
  const double scale = largest_cost_at(cost_.kind, radius, all.dimension);
  const std::vector<double> zeros(all.size());
  std::vector<std::size_t> best(points.size());
  auto row = tree.order().begin();
  for (const auto& finds :
       screen_({cost_, std::isnormal(scale) ? scale : 1}, heights_,
               {sorted, zeros, zeros, 1, std::numeric_limits<double>::infinity()})) {
    for (std::size_t k = 0; k < finds.softmins.size(); ++k, ++row) {
      if (*row - first_own < best.size()) best[*row - first_own] = finds.atoms.at(finds.starts[k]);
    }
  }
  return best;
}

Points BestPartners::evaluate(Quantity what, PointsView points) {
  const auto best = find(points);
  auto results = Points::zeros(points.size(), what == Quantity::potential ? 1 : points.dimension());
  for (std::size_t i = 0; i < best.size(); ++i) {
    const auto y = std::as_const(partners_)[best[i]];
    const double cost = cost_between(cost_, points[i], y);
    if (what == Quantity::potential) {
      results[i][0] = cost - heights_[best[i]];
      continue;
    }
    with_rule(cost_, [&](auto rule) {
      for (std::size_t k = 0; k < y.size(); ++k) {
        const double gap = gap_under(rule, cost_, points[i][k] - y[k], k);
        results[i][k] = what == Quantity::map ? y[k] : rule.slope(gap) * rule.slope_scale(cost);
      }
    });
  }
  return results;
}

Points BestPartners::pick(PointsView values, PointsView points) {
  const Points all{values.dimension(), comm_.gather_all(values.coordinates())};
  Points picked{.dimension = all.dimension};
  for (const auto partner : find(points)) picked.append(all.view().slice(partner, 1));
  return picked;
}

}  // namespace cosink
