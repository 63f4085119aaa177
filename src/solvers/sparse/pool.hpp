#pragma once

#include <cstdint>
#include <functional>
#include <span>
#include <vector>

#include "parallel/halo.hpp"

namespace cosink {

/// The pairs that matter: a row for each source atom, and a column for each target atom. Rows come
/// in fixed blocks, each with its own numbering of the columns that it touches. A thread takes a
/// whole block, so its scattered reads stay in the cache, and sums have the same bits on any team.
/// A rank holds the pairs of its own rows. Vectors over columns are of its own columns, which its
/// rows need not touch, and calls that take one are collective.
struct Pool {
  struct Block {
    std::size_t first_row = 0;
    std::vector<std::uint32_t> columns;    ///< ascending, among those of the `Halo`
    std::vector<std::uint32_t> starts{0};  ///< of each row's pairs, and their end
    std::vector<std::uint32_t> places;     ///< of each pair's column in `columns`
    std::vector<double> scores;            ///< the logarithm of each pair's share of its row

    std::size_t rows() const { return starts.size() - 1; }
  };
  /// Gets a block's index, the values at its columns, and sums to add to.
  using Pass = std::function<void(std::size_t block, std::span<const double> values,
                                  std::span<double> sums)>;

  std::vector<Block> blocks;
  /// Those that the blocks touch, and this rank's own.
  Halo columns{Sharding({}, 0)};
  std::size_t rows = 0;
  Index all_rows = 0;
  Index all_pairs = 0;

  const Communicator& comm() const { return columns.sharding().comm(); }
  std::size_t own_columns() const { return columns.sharding().own_count(); }
  Index all_columns() const { return columns.sharding().total(); }
  /// Whether a pass over it takes well under a millisecond.
  bool is_small() const { return all_pairs <= Index{1} << 16U; }
  bool is_whole() const { return all_pairs / all_rows >= all_columns(); }
  /// For each row, the places of the `count` columns that get most of it after `move`, or −1.
  std::vector<Index> main_partners(std::span<const double> move, std::size_t count) const;
  /// Runs `pass` on every block, and returns each column's sum.
  std::vector<double> sum_by_column(std::span<const double> values, const Pass& pass) const;
};

}  // namespace cosink
