#pragma once

#include <limits>
#include <span>
#include <string>
#include <vector>

#include "core/archive.hpp"
#include "core/measure.hpp"
#include "geometry/metric.hpp"
#include "parallel/runtime.hpp"
#include "solvers/online/draws.hpp"

namespace cosink {

/// f(x) = −eps · log u(x), with u(x) = Σ_j w_j exp((g_j − C(x, y_j)) / eps) over sharded atoms of
/// the other side. The paper's q_j is g_j + eps · log w_j.
struct Potential {
  Measure atoms;             ///< the weights sum to 1
  std::vector<double> dual;  ///< the g_j

  std::vector<double> at_probes;  ///< f at its own side's probe points
  Index least_atoms = 0;          ///< what a compression has been found to need

  std::vector<double> heights(double eps) const;
  void archive(Archive& archive, const std::string& name);
};

/// The kernel exp(−C/eps), which evaluates potentials. Calls are collective.
struct Kernel {
  Runtime& runtime;
  Metric cost;
  double eps;

  std::vector<double> operator()(
      const Potential& f, PointsView points,
      double allowed_rounding = std::numeric_limits<double>::infinity()) const;
};

/// A potential whose last atoms are a fresh batch.
struct Blend {
  Potential whole;
  Potential fresh;  ///< the batch's terms alone
  /// Rounding below this is small beside the batch's noise.
  double resolution = 0;
  /// The fresh heights whose softmin at half the eps gives the variance of the batch's terms.
  std::vector<double> heights_of_noise;

  std::size_t earlier_atoms() const { return whole.atoms.size() - fresh.atoms.size(); }
};

/// u ← (1 − η) u + η ∫ K / v dβ̂, from g = −eps · log v at the batch β̂. `f` may be empty if η = 1.
Blend absorb(const Potential& f, const Draws& batch, std::span<const double> g_at_batch, double eta,
             PointsView probes, const Kernel& kernel);

}  // namespace cosink
