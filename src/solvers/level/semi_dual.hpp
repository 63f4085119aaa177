#pragma once

#include <limits>
#include <span>
#include <vector>

#include "core/measure.hpp"
#include "parallel/sharded_softmin.hpp"
#include "solvers/level/iterate.hpp"
#include "solvers/problem.hpp"

namespace cosink {

/// The dual objective as a function of g alone, with f the best response to it, between two sharded
/// measures with positive weights and mass 1. They must outlive it. Every call is collective.
class SemiDual {
 public:
  SemiDual(Runtime& runtime, const Measure& source, const Measure& target, Problem problem);

  /// Sets `eps`, `g`, `at_source`, `value` and `rounding`, with one pass over the pairs. Where
  /// that pass can, it sets `transport_cost` and `at_target` too.
  Iterate evaluate(std::vector<double> g, double eps);
  /// Sets `at_target`, unless `evaluate` has.
  void complete(Iterate& trial);
  /// Sets `value`, and adds the sum's own part to `rounding`. Needs `at_source`.
  void add_up(Iterate& trial) const;

  /// The softmin of a potential on the target, or on the source, at the other side's atoms or at
  /// any of its `points`.
  std::vector<double> over_target(std::span<const double> g, double eps,
                                  std::optional<PointsView> points = {});
  std::vector<double> over_source(std::span<const double> f, double eps,
                                  std::optional<PointsView> points = {});
  /// The best response of `side` to a potential with these softmins.
  std::vector<double> response(Side side, std::vector<double> softmins, double eps) const;
  /// The rounding of those softmins at the source, in double precision.
  double least_rounding(double eps) const;
  /// The mean of the target's `values` among the partners of any points.
  Points mean_over_target(const Iterate& current, PointsView values, PointsView points);
  /// The mean of the source's points among the partners of any points.
  Points mean_source_of(const Iterate& current, PointsView points);
  /// ∫ C dπ.
  double transport_cost(const Iterate& current);

  /// The move of g that one of Sinkhorn's own iterations makes. These three need `at_target`.
  std::vector<double> plain_step(const Iterate& current) const;
  /// The wanted marginal less the plan's, on the target.
  std::vector<double> gradient(const Iterate& current) const;
  /// The wanted marginal.
  std::vector<double> wanted(const Iterate& current) const;

  /// One measure on both sides, where f = g.
  bool symmetric() const { return &source == &target; }

  const Communicator& comm;
  const Measure& source;
  const Measure& target;
  const Problem problem;
  /// Over all ranks.
  const Index source_atoms;
  const Index target_atoms;
  /// Picks the precision of the softmins.
  double allowed_rounding = std::numeric_limits<double>::infinity();

 private:
  void read_columns(Iterate& trial, const Sweep& sweep);
  void balance_masses(Iterate& trial) const;

  std::vector<double> source_log_weights_;
  std::vector<double> target_log_weights_;
  ShardedSoftmin over_source_;
  ShardedSoftmin over_target_;
};

/// The wanted mass less one that is e^`log_excess` times as large. Factoring out the larger of the
/// two avoids both overflow and cancellation.
inline double mass_short_of(double log_wanted, double log_excess) {
  return std::copysign(Problem::mass_from_log(log_wanted + std::max(log_excess, 0.0)) *
                           std::expm1(-std::abs(log_excess)),
                       -log_excess);
}

/// potential + eps · log weight, as a softmin takes them.
std::vector<double> heights_of(std::span<const double> potential,
                               std::span<const double> log_weights, double eps);

}  // namespace cosink
