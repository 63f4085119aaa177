#pragma once

#include <vector>

#include "core/measure.hpp"
#include "parallel/sharded_softmin.hpp"
#include "solvers/partner_walk.hpp"
#include "solvers/problem.hpp"
#include "sources/sampler.hpp"

namespace cosink {

/// Where the plan of a potential g sends draws of the source. Every rank holds the whole target and
/// g, and takes its share of the draws. Calls are collective.
class Arrivals {
 public:
  struct Tally {
    /// For each atom, the mass that it wants less what a draw sends it on average.
    std::vector<double> shortfall;
    /// The mean over the draws of what each adds to the value, and of its square.
    double worth = 0;
    double squared_worth = 0;
  };

  /// All that is passed by reference must outlive this object. A tally may misplace `negligible`.
  Arrivals(Runtime& runtime, Sampler& source, const Measure& target, Problem problem,
           double negligible);

  /// Of the draws from `first` on.
  Tally measure(const std::vector<double>& g, Index first, Index count);
  /// About the rise of an atom's potential that would multiply its mass by e. That is eps in a
  /// blurred plan, and in a sharp one the usual gap from a draw's best partner to its second.
  double stiffness(const std::vector<double>& g, PointsView draws);
  std::vector<double> wanted(const std::vector<double>& g) const;

 private:
  /// Adds what these draws send to each atom, and returns their softmins.
  std::vector<double> send(PointsView draws, std::span<const double> heights,
                           std::span<double> received);
  Scale scale_at(double eps) const { return {eps, negligible_ * eps}; }

  Runtime& runtime_;
  Runtime alone_;
  Sampler& source_;
  const Measure& target_;
  Problem problem_;
  double negligible_;
  std::vector<double> log_weights_;
  PartnerWalk walk_;
  ShardedSoftmin over_target_;
};

}  // namespace cosink
