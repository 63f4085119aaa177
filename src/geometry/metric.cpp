#include "geometry/metric.hpp"

#include <algorithm>

#include "geometry/units.hpp"

namespace cosink {

Metric::Metric(Cost cost, std::vector<double> lengths) : kind(cost), periods(std::move(lengths)) {
  std::ranges::replace(periods, 0.0, HUGE_VAL);
}

Metric metric_of(const Options& options, std::size_t dimension) {
  if (options.cost == Cost::cosine) return Cost::sqeuclidean;
  if (options.period.empty()) return options.cost;
  return {options.cost, Units(options, dimension).periods()};
}

}  // namespace cosink
