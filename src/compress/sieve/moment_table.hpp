#pragma once

#include <span>
#include <vector>

#include "compress/local/monomials.hpp"
#include "core/line_vector.hpp"

namespace cosink {

/// The monomials of a batch of points, with a row a monomial. One thread's scratch space.
class MomentTable {
 public:
  /// `monomials` must be of degree 2 or more, and outlive this object.
  MomentTable(const Monomials& monomials, std::size_t dimension, std::size_t most_points);

  /// The batch is filled through these. Its coordinates should be of order 1.
  double* weights() { return row(0); }
  double* axis(std::size_t k) { return &axes_[k * stride_]; }
  std::size_t stride() const { return stride_; }

  /// Adds the weighted monomials of the first `count` points to `sums`.
  void add_to(std::span<double> sums, std::size_t count);
  /// Whether no monomial nearly depends on the others there, constant axes aside.
  bool spans_the_moments(std::size_t count);
  /// Positive weights close to the batch's own, whose moments are `sums`; none if that fails.
  std::vector<double> weights_for(std::span<const double> sums, std::size_t count);

 private:
  double* row(std::size_t monomial) { return &rows_[monomial * stride_]; }
  void pad(std::size_t count);
  LineVector<double> take_weights(std::size_t count);
  double factorise(const LineVector<double>& weights);
  void solve(std::span<double> right_side) const;

  const Monomials& monomials_;
  std::size_t dimension_;
  std::size_t stride_;
  LineVector<double> axes_;
  LineVector<double> rows_;
  LineVector<double> lane_sums_;
  std::vector<double> factor_;  ///< Cholesky's, of the rows' weighted products
};

}  // namespace cosink
