#include "sources/columns/missing_codes.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <cmath>

#include "core/vectorised.hpp"

namespace cosink::sources {
namespace {

/// With either sign, and as single precision has them. The last is NetCDF's.
constexpr std::array<float, 11> usual_codes{999,     999.9F,    999.25F, 9999,  9999.9F,    99'999,
                                            999'999, 9'999'999, 1e20F,   1e30F, 9.96921e36F};
/// Of the other values' range: how far beyond it a code must lie.
constexpr double least_distance_of_a_code = 2;

bool is_code(double value) {
  const auto size = static_cast<float>(std::min(std::abs(value), 1e38));
  unsigned matches = 0;
  for (const float code : usual_codes) matches |= size == code ? 1U : 0U;
  return matches != 0;
}

COSINK_INLINED bool has_codes(std::span<const double> values) {
  std::size_t large = 0;
  for (const double value : values) large += std::abs(value) >= usual_codes[0] ? 1 : 0;
  if (large == 0) return false;
  std::size_t codes = 0;
  for (const double value : values) codes += is_code(value) ? 1 : 0;
  return codes > 0;
}

}  // namespace

std::optional<std::string> missing_code_in(const Schema& schema, const Projection& projection,
                                           PointsView points) {
  if (!vectorised([&] { return has_codes(points.coordinates()); })) return std::nullopt;
  for (std::size_t axis = 0; axis < points.dimension(); ++axis) {
    double least = HUGE_VAL;
    double most = -HUGE_VAL;
    double code = 0;
    for (std::size_t i = 0; i < points.size(); ++i) {
      const double value = points[i][axis];
      if (is_code(value)) {
        code = std::abs(value) > std::abs(code) ? value : code;
      } else {
        least = std::min(least, value);
        most = std::max(most, value);
      }
    }
    const double margin = least_distance_of_a_code * (most - least);
    if (code == 0 || least >= most || (code >= least - margin && code <= most + margin)) continue;
    return fmt::format(
        "{}, {}: {:g} looks like a code for a missing value, but is used as a coordinate (to drop "
        "such rows, replace it by NaN and pass --skip-incomplete)",
        schema.origin, schema.describe(projection.coordinates[axis]), code);
  }
  return std::nullopt;
}

}  // namespace cosink::sources
