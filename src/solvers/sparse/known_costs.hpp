#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "cosink/points.hpp"
#include "geometry/metric.hpp"

namespace cosink {

/// One point's costs to its partners at the last screening, most of whom it has again at the next.
class KnownCosts {
 public:
  /// With fewer axes, taking a cost again is about as quick as looking it up.
  static constexpr std::size_t least_dimension = 100;

  /// Like `listed_costs`, for the same `x` and `points` each time. `rows` must ascend.
  void look_up(const Metric& cost, std::span<const double> x, PointsView points,
               std::span<const std::uint32_t> rows, std::span<double> costs);

 private:
  std::vector<std::uint32_t> rows_;
  std::vector<double> costs_;
};

}  // namespace cosink
