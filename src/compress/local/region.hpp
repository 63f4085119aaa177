/// The rule by which the halves of a kd tree share the atoms.
#pragma once

#include <cstddef>
#include <span>

#include "compress/local/monomials.hpp"
#include "core/measure.hpp"
#include "geometry/split.hpp"

namespace cosink {

/// The cells that would keep every point.
inline std::size_t cells_to_keep_all(const Region& region, const Monomials& monomials) {
  return (region.size + monomials.count() - 1) / monomials.count();
}

/// How many of `cells`, at least 2, go to the lower of two halves that both hold points.
std::size_t cells_for_lower(const Region& lower, const Region& upper, std::size_t cells,
                            const Monomials& monomials, std::size_t dimension);

}  // namespace cosink
