#include "solvers/sparse/known_costs.hpp"

#include "geometry/listed_costs.hpp"

namespace cosink {

void KnownCosts::look_up(const Metric& cost, std::span<const double> x, PointsView points,
                         std::span<const std::uint32_t> rows, std::span<double> costs) {
  std::size_t known = 0;
  for (std::size_t k = 0; k < rows.size(); ++k) {
    while (known < rows_.size() && rows_[known] < rows[k]) ++known;
    if (known < rows_.size() && rows_[known] == rows[k]) {
      costs[k] = costs_[known];
    } else {
      listed_costs(cost, x, points, rows.subspan(k, 1), costs.subspan(k, 1));
    }
  }
  // A longer list would outweigh the point itself.
  if (rows.size() > x.size()) return;
  rows_.assign(rows.begin(), rows.end());
  costs_.assign(costs.begin(), costs.end());
}

}  // namespace cosink
