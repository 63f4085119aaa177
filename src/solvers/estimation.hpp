#pragma once

#include <deque>

#include "core/result.hpp"
#include "solvers/multilevel/multilevel.hpp"
#include "solvers/scales.hpp"

namespace cosink {

/// From two digests to a result: the value, then the two self values of a divergence.
/// Calls are collective.
class Estimation {
 public:
  Estimation(Runtime& runtime, Digest source, Digest target, const Options& options,
             Solvers solvers = Solvers::quicker);

  bool done() const { return finished_ == (options_.divergence ? 3 : 1); }
  Progress advance();
  /// Of a file in format version 1 only eps is kept, and the solve starts again.
  void archive(Archive& archive);
  /// Once done. The caller adds what it knows of the inputs.
  Result result();

 private:
  void add_solve();
  Estimate estimate() const;

  Runtime& runtime_;
  bool swapped_;
  Digest source_;
  Digest target_;
  Options options_;
  Problem problem_;
  Scales scales_;
  Tolerance tolerance_;
  Solvers solvers_;
  std::deque<Multilevel> solves_;
  int finished_ = 0;
};

}  // namespace cosink
