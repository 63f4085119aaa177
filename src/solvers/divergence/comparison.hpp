#pragma once

#include <optional>

#include "core/result.hpp"
#include "parallel/runtime.hpp"
#include "solvers/divergence/cell_levels.hpp"
#include "solvers/problem.hpp"

namespace cosink {

/// The three problems of a divergence, solved between two measures. Calls are collective.
class Comparison {
 public:
  /// Every rank passes the whole measures. `tolerance` is in the units of the cost.
  Comparison(Runtime& runtime, const Problem& problem, const Measure& source, const Measure& target,
             double tolerance);

  double divergence() const { return divergence_; }
  /// What the iterations and their rounding may have left in it.
  double error() const { return error_; }
  const Debiasing& potentials() const { return potentials_; }

  /// What a unit of `side`'s mass would add to the divergence at each of this rank's points.
  std::vector<double> worth_at(Side side, PointsView points) const;
  /// The divergence that these potentials give to two other measures, to first order.
  double divergence_between(const Measure& source, const Measure& target) const;

 private:
  Runtime& runtime_;
  Problem problem_;
  double tolerance_;
  double divergence_ = 0;
  double error_ = 0;
  Debiasing potentials_;
};

/// This rank's even share of a measure that every rank holds.
Measure own_share(const Measure& whole, const Communicator& comm);

}  // namespace cosink
