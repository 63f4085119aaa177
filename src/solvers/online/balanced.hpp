#pragma once

#include <vector>

#include "solvers/online/potential.hpp"

namespace cosink {

/// A potential as ∫ K/φ dμ for a smooth φ, so that a measure with the moments of μ can replace μ.
/// With φ = e^(−g/eps), μ is close to the other side's input and its weights are even.
/// Calls are collective.
class Balanced {
 public:
  /// `dual` is −eps · log φ at the atoms. `f` and `kernel` must outlive this object.
  Balanced(const Potential& f, std::vector<double> dual, const Kernel& kernel);

  /// μ, with mass 1. Its rows count its atoms over all ranks.
  const Measure& measure() const { return measure_; }
  /// The potential with these of μ's atoms, reweighted, in place of μ.
  Potential on_subset(Measure kept) const;
  /// The potential with new points in place of μ.
  Potential on_nodes(Measure nodes, const Potential& g, double resolution) const;

 private:
  const Kernel& kernel_;
  const std::vector<Index>& input_rows_;
  Measure measure_;
  Index first_row_ = 0;
  std::vector<double> dual_;  ///< −eps · log φ at the atoms
  double offset_ = 0;         ///< eps · log of the mass that was divided out
};

}  // namespace cosink
