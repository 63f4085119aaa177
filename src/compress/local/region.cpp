#include "compress/local/region.hpp"

#include <algorithm>
#include <cmath>

namespace cosink {

/// Wide regions get more than their mass alone would give them, since a cell's error grows with a
/// power of its radius. Half the power that theory gives for a smooth potential measured best.
std::size_t cells_for_lower(const Region& lower, const Region& upper, std::size_t cells,
                            const Monomials& monomials, std::size_t dimension) {
  const double power = 0.5 / (1.0 / (monomials.degree + 1) + 1.0 / static_cast<double>(dimension));
  const double odds = upper.mass / lower.mass * std::pow(upper.radius / lower.radius, power);
  const double share = std::isnan(odds) ? 0.5 : 1 / (1 + odds);
  const auto most = std::min(cells - 1, cells_to_keep_all(lower, monomials));
  const auto least = cells - std::min(cells - 1, cells_to_keep_all(upper, monomials));
  const auto wanted = static_cast<std::size_t>(std::lround(share * static_cast<double>(cells)));
  return std::max(least, std::min(wanted, most));
}

}  // namespace cosink
