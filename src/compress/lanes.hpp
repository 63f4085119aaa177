#pragma once

#include <cstddef>

namespace cosink {

/// Four doubles in a register. Rows padded to whole `Lanes` need no remainder loop, which would
/// cost as much as the row itself at a cell's sizes.
using Lanes = double __attribute__((vector_size(32)));
constexpr std::size_t lane_count = 4;

// NOLINTNEXTLINE(modernize-use-using): an alias declaration cannot lower the alignment
typedef double StoredLanes __attribute__((vector_size(32), aligned(8), may_alias));

inline StoredLanes& lanes_at(double* first) { return *reinterpret_cast<StoredLanes*>(first); }
inline const StoredLanes& lanes_at(const double* first) {
  return *reinterpret_cast<const StoredLanes*>(first);
}

inline std::size_t in_whole_lanes(std::size_t count) {
  return (count + lane_count - 1) / lane_count * lane_count;
}

}  // namespace cosink
