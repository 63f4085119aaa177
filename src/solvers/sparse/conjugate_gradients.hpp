#pragma once

#include <memory>
#include <span>
#include <vector>

#include "solvers/level/dissection.hpp"
#include "solvers/sparse/pool_dual.hpp"

namespace cosink {

/// (damping · curvature + ground) x = b over the columns of all ranks, with the vectors of
/// conjugate gradients. Calls are collective, and give only scalars.
class LinearSystem {
 public:
  /// Of the residual: in the preconditioner's norm, and in that of the wanted masses.
  struct Norms {
    double energy;
    double plain;
  };

  /// Of the own columns. They must outlive the solve.
  struct Terms {
    double damping;
    std::span<const double> ground;
    std::span<const double> diagonal;
    std::span<const double> wanted;
  };

  virtual ~LinearSystem() = default;
  /// Until the next call this preconditions it, or the diagonal does if it is null.
  virtual void set_factor(const Dissection* factor) { factor_ = factor; }
  bool has_factor() const { return factor_ != nullptr; }

  virtual Norms start(const Terms& terms, std::span<const double> residual) = 0;
  /// Returns the curvature along the search direction.
  virtual double apply() = 0;
  virtual Norms advance(double length) = 0;
  /// To the preconditioned residual plus `ratio` times the last direction.
  virtual void turn(double ratio) = 0;
  virtual std::vector<double> solution() = 0;

 protected:
  const Dissection* factor_ = nullptr;
};

/// Collective. Its vectors are where the dual's passes run. Both must outlive it.
std::unique_ptr<LinearSystem> open_system(const PoolDual& dual, const Curvature& curvature);

/// Solves roughly. Returns whether the preconditioner still serves.
bool conjugate_gradients(LinearSystem& system, const LinearSystem::Terms& terms,
                         std::span<const double> residual);

}  // namespace cosink
