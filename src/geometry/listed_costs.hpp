#pragma once

#include <cstdint>
#include <span>

#include "cosink/points.hpp"
#include "geometry/metric.hpp"

namespace cosink {

/// costs[k] = C(x, points[rows[k]]), in double precision and without expanding the square.
void listed_costs(const Metric& cost, std::span<const double> x, PointsView points,
                  std::span<const std::uint32_t> rows, std::span<double> costs);

}  // namespace cosink
