#pragma once

#include <span>
#include <vector>

#include "solvers/level/dissection.hpp"
#include "solvers/sparse/curvature.hpp"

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

  /// The `diagonal` preconditions it unless there is a `factor`. All must outlive this object.
  LinearSystem(const Communicator& comm, const Curvature& curvature, double damping,
               std::span<const double> ground, std::span<const double> diagonal,
               std::span<const double> wanted, const Dissection* factor);

  bool has_factor() const { return factor_ != nullptr; }
  Norms start(std::span<const double> residual);
  /// Returns the curvature along the search direction.
  double apply();
  Norms advance(double length);
  /// To the preconditioned residual plus `ratio` times the last direction.
  void turn(double ratio);
  const std::vector<double>& solution() const { return solution_; }

 private:
  Norms precondition();

  const Communicator& comm_;
  const Curvature& curvature_;
  double damping_;
  std::span<const double> ground_;
  std::span<const double> diagonal_;
  std::span<const double> wanted_;
  const Dissection* factor_;

  std::vector<double> solution_;
  std::vector<double> residual_;
  std::vector<double> preconditioned_;
  std::vector<double> search_;
  std::vector<double> image_;
};

/// Solves roughly. Returns whether the preconditioner still serves.
bool conjugate_gradients(LinearSystem& system, std::span<const double> residual);

}  // namespace cosink
