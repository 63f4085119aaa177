#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <span>

#include "core/vectorised.hpp"

namespace cosink {

/// Four doubles in a register. Rows padded to whole `Lanes` need no remainder loop, which would
/// cost as much as the row itself at a cell's sizes.
using Lanes = double __attribute__((vector_size(32)));
constexpr std::size_t lane_count = 4;

// NOLINTNEXTLINE(modernize-use-using): an alias declaration cannot lower the alignment
typedef double StoredLanes __attribute__((vector_size(32), aligned(8), may_alias));

/// A pointer, since Clang takes a returned reference to have the alignment of `Lanes`.
inline StoredLanes* lanes_at(double* first) { return reinterpret_cast<StoredLanes*>(first); }
inline const StoredLanes* lanes_at(const double* first) {
  return reinterpret_cast<const StoredLanes*>(first);
}

inline std::size_t in_whole_lanes(std::size_t count) {
  return (count + lane_count - 1) / lane_count * lane_count;
}

struct LaneRange {
  double lowest;
  double highest;
};

/// Passes over NaN, and is [∞, −∞] for no values. Clang does not vectorise a plain loop for this.
COSINK_INLINED inline LaneRange range_in_lanes(std::span<const double> values) {
  Lanes lows = Lanes{} + HUGE_VAL;
  Lanes highs = -lows;
  std::size_t k = 0;
  for (; k + lane_count <= values.size(); k += lane_count) {
    const Lanes next = *lanes_at(values.data() + k);
    lows = next < lows ? next : lows;
    highs = next > highs ? next : highs;
  }
  LaneRange found{std::min(std::min(lows[0], lows[1]), std::min(lows[2], lows[3])),
                  std::max(std::max(highs[0], highs[1]), std::max(highs[2], highs[3]))};
  for (; k < values.size(); ++k)
    found = {std::min(found.lowest, values[k]), std::max(found.highest, values[k])};
  return found;
}

}  // namespace cosink
