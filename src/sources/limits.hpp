/// What an input may hold, as docs/reference/inputs.md states it, and how much is read at a time.
#pragma once

#include <algorithm>
#include <cstddef>
#include <limits>

#include "geometry/units.hpp"

namespace cosink::sources {

inline constexpr std::size_t most_columns = 100'000;
inline constexpr std::size_t most_files = 1'000'000;
/// Also bounds all that stands above a table's first row.
inline constexpr std::size_t longest_line = std::size_t{16} << 20U;
/// Of an NPY or PLY file.
inline constexpr std::size_t longest_header = std::size_t{1} << 20U;
inline constexpr std::size_t longest_fcs_text = std::size_t{32} << 20U;
inline constexpr std::size_t most_channels = 10'000;
inline constexpr double most_sparse_rows = 1e12;
/// Sums of a few offsets below this do not overflow.
inline constexpr Index largest_file = Index{1} << 60U;
inline constexpr double largest_weight = 1e150;

inline constexpr Index unlimited = std::numeric_limits<Index>::max();
/// What one rank reads in one round.
inline constexpr Index chunk_bytes = Index{2} << 20U;

inline Index rows_per_chunk(std::size_t columns) {
  const auto with_weight_and_row = static_cast<Index>((columns + 2) * sizeof(double));
  return std::max<Index>(1, chunk_bytes / with_weight_and_row);
}

}  // namespace cosink::sources
