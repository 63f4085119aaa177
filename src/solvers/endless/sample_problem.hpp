#pragma once

#include <vector>

#include "compress/summary.hpp"
#include "core/result.hpp"
#include "parallel/runtime.hpp"
#include "solvers/problem.hpp"
#include "sources/sampler.hpp"

namespace cosink {

/// The finite problem between the source's first draws and the target. It is too noisy for any one
/// atom's potential, but right about broad ones, such as a whole cluster's, which small steps would
/// take for ever to move. Vectors are whole on every rank, and calls are collective.
class SampleProblem {
 public:
  /// `runtime` must outlive this object.
  SampleProblem(Runtime& runtime, Sampler& source, Digest target, const Options& options);

  const Problem& problem() const { return problem_; }
  /// This rank's shard, with mass 1 in all.
  const Measure& draws() const { return *sample_.atoms; }
  Index size() const { return sample_.size; }

  /// A first guess of g.
  std::vector<double> start() const;
  /// The move of g that would bring each atom its `shortfall` of the `wanted` mass.
  std::vector<double> move_for(const std::vector<double>& shortfall,
                               const std::vector<double>& wanted) const;

 private:
  Result solved(const Digest& target, const Options& options, const Result* earlier) const;
  std::vector<double> potential_on_target(const Result& result) const;

  Runtime& runtime_;
  Digest sample_;
  Digest target_;
  Options options_;
  Problem problem_;
};

}  // namespace cosink
