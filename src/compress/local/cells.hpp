#pragma once

#include <span>
#include <vector>

#include "compress/local/monomials.hpp"
#include "compress/loss.hpp"
#include "core/measure.hpp"
#include "core/random.hpp"

namespace cosink {

struct RecombinedCell {
  double radius = 0;
  Reweighting reweighting;
  double change = 0;  ///< of Σ weight · value
};

struct Recombined {
  Measure atoms;
  std::vector<RecombinedCell> cells;
};

/// Splits a measure of positive weights into at most `cells` cells, and recombines each. `values`
/// may be empty. For one thread, and fastest on a measure that fits in its cache.
Recombined recombine_in_cells(const Measure& measure, std::span<const double> values,
                              std::size_t cells, const Monomials& monomials, Random random);

}  // namespace cosink
