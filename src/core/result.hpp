#pragma once

#include <optional>

#include "core/debiasing.hpp"
#include "core/pairs.hpp"
#include "cosink/options.hpp"
#include "cosink/report.hpp"
#include "cosink/solution.hpp"

namespace cosink {

inline Side opposite(Side side) { return side == Side::source ? Side::target : Side::source; }

/// All that a result file holds. The atoms are this rank's shards, divided by the scale, and
/// `options.scale` holds its numbers.
struct Result {
  Options options;
  Report report;
  Atoms source;
  Atoms target;
  std::optional<Debiasing> debiasing;  ///< with a divergence
  std::optional<Pairs> exact_plan;     ///< at eps 0

  const Atoms& atoms(Side side) const { return side == Side::source ? source : target; }

  /// Gives all atoms the masses that the report has.
  void spread_masses() {
    source.mass = report.source.mass.value_or(1);
    target.mass = report.target.mass.value_or(1);
    if (!debiasing) return;
    debiasing->source.mass = debiasing->source_alone.mass = source.mass;
    debiasing->target.mass = debiasing->target_alone.mass = target.mass;
  }
};

}  // namespace cosink
