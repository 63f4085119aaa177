#pragma once

#include <memory>
#include <optional>
#include <span>
#include <vector>

#include "solvers/sparse/conjugate_gradients.hpp"

namespace cosink {

/// Newton's method on a pool. Each column is damped by its own shortfall over a *stride*. By the
/// maximum principle no step then exceeds the stride, not even that of a cluster that is cut off,
/// and the damping vanishes with the shortfall, so that the last steps converge quadratically.
/// No atom drifts further from its start than a bound, since a pool may hold no feasible plan.
/// Calls that change it are collective, and so is `gap`.
class Newton {
 public:
  /// `dual` must outlive this object. The bound is in eps.
  Newton(const PoolDual& dual, std::vector<double> move, double drift_bound, bool needs_factor);

  /// Returns false if no step along Newton's direction gains.
  bool step();

  const PoolDual::Point& point() const { return point_; }
  std::vector<double> shortfall() const;
  /// The same without the atoms that the bound holds back.
  std::vector<double> free_shortfall() const;
  /// What the shortfall could cost, on the pool.
  double gap(std::span<const double> remoteness) const;
  /// Whether the diagonal has proved too weak a preconditioner, as it is in few dimensions.
  bool needs_factor() const { return needs_factor_; }

 private:
  PoolDual::Point after_plain_step(std::vector<double> move);
  double common_drift(std::span<const double> move) const;
  std::vector<double> within_bound(std::vector<double> move) const;
  /// How far the atom may still go the way that its shortfall pushes it.
  double room_of(std::size_t column, double shortfall) const;
  std::vector<double> direction();

  const PoolDual& dual_;
  Curvature curvature_;
  std::vector<double> origin_;
  double drift_bound_;
  PoolDual::Point point_;
  double common_drift_;  ///< of `point_`
  double stride_;
  bool needs_factor_;
  std::optional<Dissection> factor_;
  std::unique_ptr<LinearSystem> system_;
};

/// The share of a row or column below which a pair adds nothing to the curvature that matters while
/// this much mass is misplaced.
double curvature_floor(const Pool& pool, double misplaced);

}  // namespace cosink
