#pragma once

#include <optional>
#include <vector>

#include "solvers/dense/districts.hpp"
#include "solvers/dense/quasi_newton.hpp"
#include "solvers/level/level_solver.hpp"

namespace cosink {

/// Sinkhorn's iteration, accelerated by L-BFGS with Sinkhorn's own step as the preconditioner.
/// A symmetric problem takes the averaged step instead, which needs no help.
/// On ranks, all of a step's sums merge at once, between the value that admits the step and the
/// length of the next.
class DenseSolver final : public LevelSolver {
 public:
  /// `dual` must outlive this object.
  explicit DenseSolver(SemiDual& dual) : dual_(dual) {}

  void start(std::vector<double> g, double eps, const Goal& goal) override;
  void step(const Goal& goal) override;
  const Iterate& measured() const override { return state_.iterate; }
  std::vector<double> softmin_of(const std::vector<double>& g, const Goal& goal) override;
  double transport_cost(const Goal& goal) override;
  void archive(Archive& archive, const std::string& name) override;

 private:
  struct State {
    Iterate iterate;
    std::vector<double> step;   ///< the proposed next move of g
    std::vector<double> gains;  ///< of each step so far
    double reach = 0;           ///< the largest move to try
    QuasiNewton memory;
    /// The largest entries of `step`, and of Sinkhorn's own.
    double step_size = 0;
    double plain_size = 0;
  };
  struct Slope;

  State search_along_step();
  Slope slope_at(Iterate& trial);
  double propose_step(State& state, const Slope& slope) const;
  void judge_and_keep(State state, const Slope& slope, const Goal& goal);

  SemiDual& dual_;
  std::optional<Districts> districts_;
  State state_;
};

}  // namespace cosink
