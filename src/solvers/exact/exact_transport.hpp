#pragma once

#include <memory>
#include <optional>

#include "core/result.hpp"
#include "solvers/exact/feasible_plan.hpp"
#include "solvers/multilevel/multilevel.hpp"
#include "solvers/scales.hpp"
#include "solvers/sparse/sparse_solver.hpp"

namespace cosink {

/// Transport at eps 0, between two digests that hold every point. The sparse solver goes on
/// lowering eps. Each screening's hard minima prove a lower bound, and each pool's plan an upper
/// one. Calls are collective.
class ExactTransport {
 public:
  ExactTransport(Runtime& runtime, Digest source, Digest target, const Options& options);

  bool done() const { return state_.done; }
  Progress advance();
  void archive(Archive& archive);
  /// Once done. The caller adds what it knows of the inputs.
  Result result() const;

 private:
  struct State {
    double lower = -std::numeric_limits<double>::infinity();
    /// The potentials that prove it, and its rounding.
    std::vector<double> f;
    std::vector<double> g;
    double rounding = 0;
    FeasiblePlan plan{.cost = std::numeric_limits<double>::infinity()};

    double eps = 0;  ///< of the next step; 0 before the first
    int idle_steps = 0;
    bool done = false;
  };

  void tighten();
  void take_bounds(const Screening& screening, std::span<const double> g,
                   std::span<const double> move);
  Bounds bounds_of(const State& state) const;
  double allowed_gap(const State& state, double tol) const;
  double allowed_leftover() const;

  Runtime& runtime_;
  bool swapped_;
  Digest source_;
  Digest target_;
  Options options_;
  Scales scales_;
  double unit_;  ///< of the costs
  Problem problem_;
  double aim_;  ///< the relative gap to aim at

  Multilevel approach_;
  SemiDual dual_;
  SparseSolver solver_;
  State state_;
  State next_;  ///< while a step is under way
};

}  // namespace cosink
