#pragma once

#include <vector>

#include "solvers/level/level_solver.hpp"
#include "solvers/level/semi_dual.hpp"
#include "solvers/sparse/pool_dual.hpp"
#include "solvers/sparse/screening.hpp"

namespace cosink {

/// Finds each point's partners rarely, and iterates on those by Newton's method. A step screens the
/// last step's proposal, which measures it over all pairs, and then solves on the new pool. No pool
/// outlives its step, so a checkpoint holds none.
class SparseSolver final : public LevelSolver {
 public:
  /// The pairs that a row keeps. Fewer need more screenings, and more slow every Newton step.
  static constexpr std::size_t pairs_a_row = 48;

  /// `dual` must outlive this object.
  SparseSolver(Runtime& runtime, const SemiDual& dual);

  void start(std::vector<double> g, double eps, const Goal& goal) override;
  void step(const Goal& goal) override;
  const Iterate& measured() const override { return state_.iterate; }
  std::vector<double> softmin_of(const std::vector<double>& g, const Goal& goal) override;
  double transport_cost(const Goal& /*goal*/) override { return state_.transport_cost; }
  void archive(Archive& archive, const std::string& name) override;

 private:
  struct State {
    Iterate iterate;
    double transport_cost = 0;
    /// For each row, the reach that should fill its part of the pool, in the units of the cost.
    std::vector<double> widths;
    std::vector<Index> main_partners;
    /// The logarithm of the bound on the mass beyond a reach of 0.
    double log_crowding = 0;
    /// In eps. The pool says nothing of pairs beyond it, so this limits each Newton step.
    double longest_stride = 0;
    bool needs_factor = false;
  };

  Net net_for(double eps, const Goal& goal) const;
  State screen_and_solve(std::vector<double> g, double eps, const Goal& goal);
  void learn_reaches(const Net& net, const Screening& screening, double eps, State& state) const;
  void solve_on_pool(const PoolDual& dual, std::vector<double> move, double enough, State& state);
  double weighted_sum(std::span<const double> shortfall) const;

  Runtime& runtime_;
  const SemiDual& dual_;
  Screener screener_;
  std::vector<double> remoteness_;
  State state_;
};

}  // namespace cosink
