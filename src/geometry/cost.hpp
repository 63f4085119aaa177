/// The costs between whole points.
#pragma once

#include <span>

#include "geometry/cost_rules.hpp"

namespace cosink {

template <class Rule>
double cost_between(Rule /*rule*/, std::span<const double> x, std::span<const double> y) {
  double sum = 0;
  for (std::size_t k = 0; k < x.size(); ++k) sum = Rule::add_axis(sum, x[k] - y[k]);
  return Rule::finish(sum);
}

inline double cost_between(Cost cost, std::span<const double> x, std::span<const double> y) {
  return with_rule(cost, [&](auto rule) { return cost_between(rule, x, y); });
}

inline double squared_distance(std::span<const double> x, std::span<const double> y) {
  return cost_between(CostRule<Cost::sqeuclidean>{}, x, y);
}

/// Whether this is the squared distance, where shifting one side only adds a linear term.
inline bool expands(Cost cost) {
  return with_rule(cost, [](auto rule) { return rule.expands; });
}

/// The largest cost between two points that are a Euclidean `distance` apart.
inline double largest_cost_at(Cost cost, double distance, std::size_t dimension) {
  return with_rule(cost, [&](auto rule) {
    const double diagonal_gap = distance / std::sqrt(static_cast<double>(dimension));
    double sum = 0;
    for (std::size_t k = 0; k < dimension; ++k) sum = rule.add_axis(sum, diagonal_gap);
    return rule.finish(std::fmax(sum, rule.add_axis(0.0, distance)));
  });
}

}  // namespace cosink
