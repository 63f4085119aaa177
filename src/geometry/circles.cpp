#include "geometry/circles.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>

namespace cosink {

Points on_circles(PointsView points, std::span<const double> periods) {
  const auto circles =
      std::ranges::count_if(periods, [](double period) { return std::isnormal(period); });
  auto rolled = Points::zeros(points.size(), points.dimension() + circles);
  auto out = rolled.coordinates.begin();
  for (std::size_t i = 0; i < points.size(); ++i) {
    for (std::size_t k = 0; k < points.dimension(); ++k) {
      const double radius =
          k < periods.size() && std::isnormal(periods[k]) ? periods[k] / (2 * std::numbers::pi) : 0;
      if (radius > 0) *out++ = radius * std::cos(points[i][k] / radius);
      *out++ = radius > 0 ? radius * std::sin(points[i][k] / radius) : points[i][k];
    }
  }
  return rolled;
}

}  // namespace cosink
