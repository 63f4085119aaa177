#pragma once

#include <cstdint>
#include <functional>
#include <span>
#include <vector>

#include "cosink/points.hpp"

namespace cosink {

/// The pairs that matter: a row for each source atom, and a column for each target atom. Rows come
/// in fixed blocks, each with its own numbering of the columns that it touches. A thread takes a
/// whole block, so its scattered reads stay in the cache, and sums have the same bits on any team.
struct Pool {
  struct Block {
    std::size_t first_row = 0;
    std::vector<std::uint32_t> columns;    ///< ascending
    std::vector<std::uint32_t> starts{0};  ///< of each row's pairs, and their end
    std::vector<std::uint32_t> places;     ///< of each pair's column in `columns`
    std::vector<double> scores;            ///< the logarithm of each pair's share of its row

    std::size_t rows() const { return starts.size() - 1; }
  };
  /// Gets a block's index, the values at its columns, and sums to add to.
  using Pass = std::function<void(std::size_t block, std::span<const double> values,
                                  std::span<double> sums)>;

  std::vector<Block> blocks;
  std::size_t rows = 0;
  std::size_t columns = 0;

  std::size_t pairs() const;
  /// Whether a pass over it takes well under a millisecond.
  bool is_small() const { return pairs() <= 1U << 16U; }
  bool is_whole() const { return pairs() >= rows * columns; }
  /// For each row, the `count` columns that get most of it after `move`, or −1.
  std::vector<Index> main_partners(std::span<const double> move, std::size_t count) const;
  /// Runs `pass` on every block, and returns each column's sum.
  std::vector<double> sum_by_column(std::span<const double> values, const Pass& pass) const;
};

}  // namespace cosink
