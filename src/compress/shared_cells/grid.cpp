#include "compress/shared_cells/grid.hpp"

#include <algorithm>
#include <cmath>

namespace cosink {
namespace {

/// Lines closer than this share of their place could not be numbered exactly.
constexpr double finest_spacing = 0x1p-48;

GridInterval grid_interval(int level, double coordinate) {
  if (std::abs(coordinate) * finest_spacing >= std::ldexp(2.0, level))
    return {coordinate, std::nextafter(coordinate, std::numeric_limits<double>::infinity())};
  const double sign = level % 2 == 0 ? 1 : -1;
  // One correctly rounded division, so that a line has the same bits at every level.
  const auto line = [&](double j) { return std::ldexp((3 * j + sign) / 3, level); };
  double j = std::floor(std::ldexp(coordinate, -level) - sign / 3);
  if (coordinate < line(j)) --j;
  if (coordinate >= line(j + 1)) ++j;
  return {line(j), line(j + 1)};
}

}  // namespace

GridInterval Halving::side(std::size_t along, double coordinate) const {
  if (level == no_level)
    return {coordinate, std::nextafter(coordinate, std::numeric_limits<double>::infinity())};
  return grid_interval(along < axis ? level : level + 1, coordinate);
}

std::optional<GridLine> coarsest_line(double low, double high) {
  const double width = high - low;
  if (!std::isnormal(width) || width < 4 * finest_spacing * std::max(-low, high)) return {};
  GridLine line{.level = std::ilogb(width) - 2};
  for (double next = 0; (next = grid_interval(line.level + 1, low).high) <= high;)
    line = {line.level + 1, next};
  return line;
}

}  // namespace cosink
