#include "solvers/level/misplaced_mass.hpp"

#include <algorithm>
#include <cmath>

#include "geometry/circles.hpp"
#include "geometry/cost.hpp"
#include "parallel/extent.hpp"
#include "solvers/level/dissection.hpp"
#include "solvers/statistics.hpp"

namespace cosink {
namespace {

/// Of a mass: the weights themselves are known no better.
constexpr double rounding_of_a_mass = 0x1p-48;
/// A point whose potential has risen by this many rho has given up all but 2% of its mass.
constexpr double rhos_to_give_up = 4;

}  // namespace

/// Any two c-transforms differ by a function whose slope is at most the source's diameter with the
/// squared cost, times 2, and at most 2 with a distance.
std::vector<double> remoteness_of(const Communicator& comm, const Measure& source,
                                  const Measure& target, const Metric& cost) {
  if (cost.wraps())
    return remoteness_of(comm, on_circles(source, cost.periods), on_circles(target, cost.periods),
                         cost.kind);
  const auto [centre, variance] = mean_and_variance(comm, target.points, target.weights);
  const double source_radius = extent_of(comm, source.points).radius;
  const double slope =
      expands(cost) ? 2 * source_radius : 2 * largest_cost_at(cost, 1, target.dimension());
  std::vector<double> remoteness(target.size());
  for (std::size_t j = 0; j < target.size(); ++j)
    remoteness[j] =
        slope * (std::sqrt(squared_distance(target.points[j], centre)) + std::sqrt(variance));
  return remoteness;
}

/// A link is exhausted once the mass is as large as its flow. The fourth power of their ratio lets
/// the cautious term set in before that, and keeps it small for the many atoms that are a few
/// percent off.
double cost_of_misplacing(const Problem& problem, double mass, double conductance,
                          double remoteness) {
  if (mass <= 0) return 0;
  const double strain = mass / conductance;
  const double rho = std::max(problem.source_rho, problem.target_rho).value_or(0);
  const bool both_give_up = problem.source_rho && problem.target_rho;
  const double farthest = both_give_up ? std::min(remoteness, rhos_to_give_up * rho) : remoteness;
  const double by_curvature = std::min(problem.eps * strain, problem.eps + remoteness + rho);
  return mass * (by_curvature + farthest * std::min(1.0, strain * strain * strain * strain));
}

double conductance_to_ground(const Problem& problem, double wanted, double received) {
  return problem.eps *
         (wanted / problem.target_rho.value_or(HUGE_VAL) +
          std::max(received, 0.0) / (problem.source_rho.value_or(HUGE_VAL) + problem.eps));
}

double cost_of_misplacing(const Problem& problem, const Halo& nodes, std::span<const Link> links,
                          const Marginal& marginal) {
  const auto& [wanted, shortfall, remoteness] = marginal;
  std::vector<double> ground(wanted.size());
  std::vector<double> importance(wanted.size());
  for (std::size_t j = 0; j < wanted.size(); ++j) {
    ground[j] = conductance_to_ground(problem, wanted[j], wanted[j] - shortfall[j]);
    // A remote cluster goes before the bulk, so that its own remoteness counts.
    importance[j] = wanted[j] / (problem.eps + remoteness[j]);
  }
  const auto& comm = nodes.sharding().comm();
  const Dissection network(nodes, links, ground, importance);
  const auto masses = network.gathered(wanted);
  const auto shortfalls = network.gathered(shortfall);
  const auto outlets = network.outlets();

  // Balanced shortfalls sum to 0, so that of the heaviest part is the others' over again.
  const double heaviest = (1 - rounding_of_a_mass) * largest_magnitude(comm, masses);
  const auto first = nodes.sharding().own_first();
  Index skipped = nodes.sharding().total();
  for (auto j = std::ssize(wanted); j-- > 0;)
    skipped = outlets[j] == 0 && masses[j] >= heaviest ? first + j : skipped;
  skipped = -comm.max(-skipped);
  double cost = 0;
  for (Index j = 0; j < std::ssize(wanted); ++j) {
    if (first + j == skipped) continue;
    cost += cost_of_misplacing(problem, std::abs(shortfalls[j]) - rounding_of_a_mass * masses[j],
                               outlets[j], remoteness[j]);
  }
  return comm.sum(cost);
}

}  // namespace cosink
