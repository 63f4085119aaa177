#pragma once

#include <functional>
#include <vector>

#include "solvers/level/level_solver.hpp"
#include "solvers/level/semi_dual.hpp"
#include "solvers/sparse/pool_solve.hpp"
#include "solvers/sparse/reaches.hpp"

namespace cosink {

/// Finds each point's partners rarely, and iterates on those by Newton's method. A step screens the
/// last step's proposal, which measures it over all pairs, and then solves on the new pool. No pool
/// outlives its step, so a checkpoint holds none. Rows, columns and the pool are sharded.
class SparseSolver final : public LevelSolver {
 public:
  /// Sees each screening, the g that it was made at, and the move that solves its pool. The pool's
  /// plan then has the true marginals, as closely as the goal's `misplaced` asks.
  using Observer = std::function<void(const Screening&, std::span<const double> g,
                                      std::span<const double> move)>;

  /// `dual` must outlive this object.
  SparseSolver(Runtime& runtime, const SemiDual& dual, Observer observer = {});

  void start(std::vector<double> g, double eps, const Goal& goal) override;
  void step(const Goal& goal) override;
  const Iterate& measured() const override { return state_.iterate; }
  std::vector<double> softmin_of(const std::vector<double>& g, const Goal& goal) override;
  double transport_cost(const Goal& /*goal*/) override { return state_.transport_cost; }
  void archive(Archive& archive, const std::string& name) override;

  const Screener& screener() const { return screener_; }

 private:
  struct State {
    Reaches reaches;
    Iterate iterate;
    double transport_cost = 0;
    std::vector<Index> main_partners;
    Pace pace;
  };
  struct Columns;

  State screen_and_solve(std::vector<double> g, double eps, const Goal& goal,
                         const Iterate* before);
  void correct_along_last_step(const Iterate& before, Iterate& iterate) const;
  State stepped_back(Pace pace) const;
  double gap_of(const Problem& problem, const Columns& columns, const Pool& pool,
                const Curvature* curvature) const;
  double enough_for(const Iterate& iterate, const Goal& goal, const Columns& columns,
                    std::span<const double> in_pool, bool whole) const;

  Runtime& runtime_;
  const SemiDual& dual_;
  Observer observer_;
  Screener screener_;
  Remoteness remoteness_;
  State state_;
};

}  // namespace cosink
