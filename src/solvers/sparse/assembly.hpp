#pragma once

#include <cstdint>
#include <span>

#include "solvers/sparse/finds.hpp"
#include "solvers/sparse/pool.hpp"

namespace cosink {

/// A pair that a column has found, because it is too light for the rows to see.
struct LightPair {
  Index row;
  Index column;  ///< its place
  double score;  ///< as in a `Pool`
};

/// What joins the rows' own finds in a pool.
struct Additions {
  const Sharding& rows;
  std::span<const std::uint32_t> light_columns;  ///< among this rank's own
  std::span<const LightPair> light_pairs;        ///< of this rank's rows, in their order
  std::span<const Index> earlier_partners;       ///< the haul's acquaintances
  double eps;
};

/// Collective.
Pool assemble_pool(Haul haul, const Additions& more);

}  // namespace cosink
