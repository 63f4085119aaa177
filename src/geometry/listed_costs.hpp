#pragma once

#include <cstdint>
#include <span>

#include "cosink/cost.hpp"
#include "cosink/points.hpp"

namespace cosink {

/// costs[k] = C(x, points[rows[k]]), in double precision and without expanding the square.
void listed_costs(Cost cost, std::span<const double> x, PointsView points,
                  std::span<const std::uint32_t> rows, std::span<double> costs);

}  // namespace cosink
