#pragma once

#include "cosink/report.hpp"
#include "solvers/online/potential.hpp"
#include "sources/sampler.hpp"

namespace cosink {

/// Holds a finished online run against a small summary of the same draws, in which rare points
/// survive. Batches that miss a light far cluster, or hit it unevenly, move the potentials by the
/// whole cost of the distance, and the running estimate cannot see that.
struct Audit {
  Sampler& source;
  Sampler& target;
  const Options& options;
  const Kernel& kernel;

  /// Collective. Keeps the report within the known bounds. If the estimate or the potentials are
  /// far from the summary's solution, the report takes that one's figures, and has not converged.
  void operator()(Report& report, const Potential& f, Index draws) const;
};

}  // namespace cosink
