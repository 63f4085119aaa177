#include "plan/best_partners.hpp"

#include <cmath>
#include <limits>

#include "geometry/cost.hpp"
#include "geometry/kd_tree.hpp"

namespace cosink {
namespace {

Measure with_mass(const Atoms& atoms) {
  auto kept = Measure::of_dimension(atoms.points.dimension);
  for (Index j = 0; j < std::ssize(atoms.weights); ++j) {
    if (atoms.weights[j] > 0) kept.push_back(atoms.points[j], atoms.weights[j], j);
  }
  return kept;
}

Points rows_of(PointsView values, const auto& rows) {
  Points chosen{.dimension = values.dimension()};
  for (const auto row : rows) chosen.append(values.slice(row, 1));
  return chosen;
}

}  // namespace

BestPartners::BestPartners(Runtime& runtime, const Metric& cost, const Atoms& partners)
    : cost_(cost),
      with_mass_(with_mass(partners)),
      partners_(runtime.comm, with_mass_),
      heights_(partners_.from_shard(rows_of({partners.potential, 1}, with_mass_.rows).coordinates)),
      scale_(largest_cost_at(cost.kind, extent_of(runtime.comm, partners.points).radius,
                             partners.points.dimension)),
      screen_(runtime, partners_, cost) {}

Points BestPartners::of_best_partners(PointsView sorted, PointsView points) {
  const auto order = points.empty() ? std::vector<std::size_t>()
                                    : KdTree(points, PartnerSearch::compact_run).order();
  // A reach of 0 finds the best partner at any eps. One near the costs keeps the kernels in range.
  const std::vector<double> zeros(points.size());
  const std::vector ones(points.size(), 1.0);
  const auto haul = screen_(
      {cost_, std::isnormal(scale_) ? scale_ : 1}, heights_,
      {rows_of(points, order), zeros, zeros, ones, std::numeric_limits<double>::infinity()});
  std::vector<Index> places(points.size());
  auto row = order.begin();
  for (const auto& finds : haul.blocks) {
    for (std::size_t k = 0; k < finds.softmins.size(); ++k, ++row)
      places[*row] = haul.atoms->rows()[finds.atoms.at(finds.starts[k])];
  }
  const Halo best(partners_.places(), places);
  for (auto& place : places) place = static_cast<Index>(best.place_of(place));
  return rows_of(Points{sorted.dimension(), best.fetch(sorted.coordinates(), sorted.dimension())},
                 places);
}

Points BestPartners::evaluate(Quantity what, PointsView points) {
  Points with_heights{.dimension = points.dimension() + 1};
  for (std::size_t j = 0; j < heights_.size(); ++j) {
    with_heights.append(partners_.points.view().slice(j, 1));
    with_heights.coordinates.push_back(heights_[j]);
  }
  const auto best = of_best_partners(with_heights, points);
  auto results = Points::zeros(points.size(), what == Quantity::potential ? 1 : points.dimension());
  for (std::size_t i = 0; i < best.size(); ++i) {
    const auto y = best[i].first(points.dimension());
    const double cost = cost_between(cost_, points[i], y);
    if (what == Quantity::potential) {
      results[i][0] = cost - best[i].back();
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
  const auto width = values.dimension();
  const Points sorted{width,
                      partners_.from_shard(rows_of(values, with_mass_.rows).coordinates, width)};
  return of_best_partners(sorted, points);
}

}  // namespace cosink
