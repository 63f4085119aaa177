/// The costs between whole points.
#pragma once

#include <span>

#include "geometry/metric.hpp"

namespace cosink {

template <class Rule>
double cost_between(Rule rule, const Metric& metric, std::span<const double> x,
                    std::span<const double> y) {
  double sum = 0;
  for (std::size_t k = 0; k < x.size(); ++k)
    sum = Rule::add_axis(sum, gap_under(rule, metric, x[k] - y[k], k));
  return Rule::finish(sum);
}

inline double cost_between(const Metric& cost, std::span<const double> x,
                           std::span<const double> y) {
  return with_rule(cost, [&](auto rule) { return cost_between(rule, cost, x, y); });
}

inline double squared_distance(std::span<const double> x, std::span<const double> y) {
  return cost_between(CostRule<Cost::sqeuclidean>{}, {}, x, y);
}

/// Whether this is the squared distance of open space, where shifting one side only adds a linear
/// term.
inline bool expands(const Metric& cost) {
  return with_rule(cost, [](auto rule) { return rule.expands; });
}

/// Whether the cost is the square of a length, in a box or not.
inline bool is_squared(const Metric& cost) {
  return with_rule(cost.kind, [](auto rule) { return rule.squared; });
}

/// The largest cost between two points that are a Euclidean `distance` apart.
inline double largest_cost_at(const Metric& cost, double distance, std::size_t dimension) {
  return with_rule(cost.kind, [&](auto rule) {
    const double diagonal_gap = distance / std::sqrt(static_cast<double>(dimension));
    double sum = 0;
    for (std::size_t k = 0; k < dimension; ++k) sum = rule.add_axis(sum, diagonal_gap);
    return rule.finish(std::fmax(sum, rule.add_axis(0.0, distance)));
  });
}

}  // namespace cosink
