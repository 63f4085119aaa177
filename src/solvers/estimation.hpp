#pragma once

#include <array>
#include <deque>

#include "core/result.hpp"
#include "solvers/hints.hpp"
#include "solvers/kept_mass.hpp"
#include "solvers/multilevel/multilevel.hpp"
#include "solvers/scales.hpp"

namespace cosink {

/// What the options ask of a solve between masses of 1.
Tolerance tolerance_for(const Scales& scales, const Options& options, double eps,
                        const KeptMass& kept);

/// The estimate of a side's transport to itself, brought within what is known of it.
Estimate value_alone(Estimate own, double eps, const Digest& side);

/// From two digests to a result: the value, then the two self values of a divergence.
/// Calls are collective.
class Estimation {
 public:
  Estimation(Runtime& runtime, Digest source, Digest target, const Options& options,
             Solvers solvers = Solvers::quicker, Hints hints = {});

  bool done() const { return finished_ == (options_.divergence ? 3 : 1); }
  Progress advance();
  /// Of a file in format version 1 only eps is kept, and the solve starts again.
  void archive(Archive& archive);
  /// Once done, between masses of 1. The caller adds what it knows of the inputs.
  Result result();
  /// Once done: the source's and the target's transport to itself, or zeros without a divergence.
  std::array<Estimate, 2> alone() const;

 private:
  void add_solve();
  Estimate estimate() const;

  Runtime& runtime_;
  bool swapped_;
  Digest source_;
  Digest target_;
  Options options_;
  Problem problem_;
  KeptMass kept_;
  Scales scales_;
  Tolerance tolerance_;
  Solvers solvers_;
  Hints hints_;
  std::deque<Multilevel> solves_;
  int finished_ = 0;
};

}  // namespace cosink
