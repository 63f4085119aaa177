#pragma once

#include <cstdint>
#include <numeric>
#include <span>
#include <vector>

namespace cosink::gpu {

/// A sparse matrix's entries by column, each column's in their first order.
struct Transposed {
  std::vector<std::uint32_t> starts;   ///< of each column, and their end
  std::vector<std::uint32_t> entries;  ///< their places in `columns`

  Transposed(std::span<const std::uint32_t> columns, std::size_t column_count)
      : starts(column_count + 1), entries(columns.size()) {
    for (const auto column : columns) ++starts[column + 1];
    std::partial_sum(starts.begin(), starts.end(), starts.begin());
    auto next = starts;
    for (std::uint32_t k = 0; k < columns.size(); ++k) entries[next[columns[k]]++] = k;
  }
};

}  // namespace cosink::gpu
