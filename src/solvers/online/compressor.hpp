#pragma once

#include <cstdint>

#include "solvers/online/balanced.hpp"
#include "solvers/online/potential.hpp"
#include "solvers/online/schedule.hpp"

namespace cosink {

/// Compresses potentials as the options say, and watches what that does to them.
struct Compressor {
  const Options& options;
  const Kernel& kernel;
  const Schedule& schedule;

  /// Collective. One side's batch on its way into `f`, on the fewer atoms that its weight there
  /// needs.
  Draws thin(Draws batch, const Potential& f, const Lot& lot, Side side) const;

  /// Collective. The blend on `lot.atoms` atoms, or on more if that moves it at the probes by more
  /// than its batch's sampling noise. `g` gave the values at the batch, and `stream` sets the
  /// random numbers apart from those of the step's other potentials.
  Potential operator()(Blend blend, const Potential& g, PointsView probes, const Lot& lot,
                       std::uint64_t stream) const;

 private:
  Index atoms_for(const Potential& f, const Lot& lot) const;
  std::vector<double> smooth_dual(const Blend& blend, const Potential& g) const;
  Potential attempt(const Blend& blend, const Balanced& balanced, const Potential& g, Index atoms,
                    std::uint64_t seed) const;
  double sampling_noise(const Blend& blend, PointsView probes) const;
  void warn_of_noise() const;
};

}  // namespace cosink
