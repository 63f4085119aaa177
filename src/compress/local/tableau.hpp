#pragma once

#include <array>
#include <cstddef>
#include <span>
#include <vector>

#include "compress/lanes.hpp"
#include "core/line_vector.hpp"
#include "core/random.hpp"

namespace cosink {

/// Carathéodory's elimination on a small dense matrix with a row a moment and a column a point.
class Tableau {
 public:
  /// Leaves every entry to be set through `column`.
  void reset(std::size_t rows, std::size_t columns);
  double* column(std::size_t j) { return entries_.data() + j * stride_; }

  /// Moves `weights` within the null space until at most one a row is left. Each move goes up or
  /// down at random so that every weight keeps its expectation. Entries should be of order 1.
  void eliminate(std::span<double> weights, Random& random);

 private:
  /// Pivots wait until this many can share one pass over the columns, since stores set the pace.
  static constexpr std::size_t most_pending = 4;

  void find_basis(std::span<const double> weights);
  std::size_t pivot_column(std::size_t row);
  void retire_last_column(double own_weight, Random& random);
  void pivot_on_last_column(std::size_t pivot_row, double own_weight);
  double* pending_step(std::size_t k) { return steps_.data() + k * stride_; }
  double current_entry(std::size_t j, std::size_t row);
  void apply_pending(std::size_t first_column);
  void flush();

  std::size_t rows_ = 0;
  std::size_t stride_ = 0;  ///< the rows, padded with zeros to whole `Lanes`
  LineVector<double> entries_;
  std::vector<std::size_t> free_;   ///< the point of each column that is still in the tableau
  std::vector<std::size_t> basic_;  ///< the point of each row, if the row is independent
  LineVector<double> basic_weights_;
  LineVector<double> rates_;

  /// A column c stands for c + Σ c[`pending_rows_`[k]] · step k, over the pending pivots k.
  std::size_t pending_ = 0;
  std::array<std::size_t, most_pending> pending_rows_{};
  LineVector<double> steps_;
};

}  // namespace cosink
