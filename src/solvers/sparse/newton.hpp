#pragma once

#include <optional>
#include <span>
#include <vector>

#include "solvers/sparse/pool_dual.hpp"

namespace cosink {

/// Newton's method on a pool. Each column is damped by its own shortfall over a *stride*. By the
/// maximum principle no step then exceeds the stride, not even that of a cluster that is cut off,
/// and the damping vanishes with the shortfall, so that the last steps converge quadratically.
class Newton {
 public:
  /// `dual` must outlive this object. Strides are in eps.
  Newton(const PoolDual& dual, std::vector<double> move, double longest_stride, bool needs_factor);

  /// Returns false if no step along Newton's direction gains.
  bool step();

  const PoolDual::Point& point() const { return point_; }
  std::vector<double> shortfall() const;
  /// Whether the last step was as long as it was allowed to be.
  bool held_back() const { return held_back_; }
  /// Whether the diagonal has proved too weak a preconditioner, as it is in few dimensions.
  bool needs_factor() const { return needs_factor_; }

 private:
  PoolDual::Point after_plain_step(std::vector<double> move);
  std::vector<double> direction();
  bool conjugate_gradients(std::span<const double> ground, std::span<const double> diagonal,
                           std::vector<double> residual, std::vector<double>& solution);

  const PoolDual& dual_;
  Curvature curvature_;
  PoolDual::Point point_;
  double longest_stride_;
  double stride_;
  bool held_back_ = false;
  bool needs_factor_;
  std::optional<Network> factor_;
};

/// The share of a row or column below which a pair adds nothing to the curvature that matters while
/// this much mass is misplaced.
double curvature_floor(double misplaced);

}  // namespace cosink
