#pragma once

#include <cmath>
#include <cstddef>
#include <vector>

#include "cosink/options.hpp"
#include "geometry/cost_rules.hpp"

namespace cosink {

/// A cost, and the periodic box that its differences are taken in, if there is one.
struct Metric {
  Cost kind = Cost::sqeuclidean;
  /// A length for each axis, infinite where it is not periodic; empty without a box.
  std::vector<double> periods;

  Metric() = default;
  /// A cost alone is that of open space.
  Metric(Cost cost) : kind(cost) {}
  /// `lengths` has 0 for an axis that is not periodic.
  Metric(Cost cost, std::vector<double> lengths);

  bool wraps() const { return !periods.empty(); }
  /// x_k − y_k to the nearest image of y, from their plain difference. Needs a box.
  double nearest(double gap, std::size_t k) const {
    if (std::abs(gap) > periods[k]) return std::remainder(gap, periods[k]);
    return to_nearest_image(gap, periods[k]);
  }
};

/// That of the solvers' units.
Metric metric_of(const Options& options, std::size_t dimension);

template <class Work>
decltype(auto) with_rule(const Metric& metric, const Work& work) {
  return with_rule(metric.kind, metric.wraps(), work);
}

/// x_k − y_k as the rule takes it.
template <class Rule>
double gap_under(Rule /*rule*/, const Metric& metric, double gap, std::size_t k) {
  return Rule::wraps ? metric.nearest(gap, k) : gap;
}

/// The image of x in [0, period). A period of 0 or ∞ is none.
inline double within_box(double x, double period) {
  if ((x >= 0 && x < period) || !std::isnormal(period)) return x;
  const double rest = std::fmod(x, period);
  return rest < 0 ? rest + period : rest;
}

}  // namespace cosink
