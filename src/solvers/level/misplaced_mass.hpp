/// What the mass that a plan misplaces could cost. The dual is concave, so the value can rise by at
/// most that mass times the distance that the potential still has to go. Where the mass is small
/// beside the flow that already passes, that distance follows from the curvature. Where it is not,
/// as for an outlier or a far cluster, only the geometry limits it.
#pragma once

#include <span>
#include <vector>

#include "core/measure.hpp"
#include "parallel/halo.hpp"
#include "solvers/level/network.hpp"
#include "solvers/problem.hpp"

namespace cosink {

/// For each of this rank's target atoms, about the most by which its potential can be wrong.
/// Collective.
std::vector<double> remoteness_of(const Communicator& comm, const Measure& source,
                                  const Measure& target, const Metric& cost);

/// Of `mass` that must pass through `conductance`.
double cost_of_misplacing(const Problem& problem, double mass, double conductance,
                          double remoteness);

/// With a rho, an atom can give up mass as well as pass it on. This is its conductance for that.
double conductance_to_ground(const Problem& problem, double wanted, double received);

/// The marginal of a plan on this rank's own nodes of a network.
struct Marginal {
  std::span<const double> wanted;
  std::span<const double> shortfall;  ///< what is wanted less what is received
  std::span<const double> remoteness;
};

/// Of all the shortfalls, as they cancel or add up on their way through the links, which join
/// nodes of the halo. Collective.
double cost_of_misplacing(const Problem& problem, const Halo& nodes, std::span<const Link> links,
                          const Marginal& marginal);

}  // namespace cosink
