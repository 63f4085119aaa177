#include "solvers/sparse/pool_comparison.hpp"

#include <cmath>
#include <limits>

#include "solvers/sparse/conjugate_gradients.hpp"
#include "solvers/sparse/reaches.hpp"
#include "solvers/statistics.hpp"

namespace cosink {
namespace {

using Results = std::vector<std::vector<double>>;

/// Two steps, which take every kernel and amplify little rounding.
void add_steps(LinearSystem& system, const LinearSystem::Terms& terms,
               std::span<const double> residual, Results& results) {
  auto norms = system.start(terms, residual);
  std::vector<double> all_norms{norms.plain};
  for (int step = 0; step < 2; ++step) {
    norms = system.advance(norms.energy / system.apply() / 2);
    system.turn(0.25);
    all_norms.push_back(norms.plain);
  }
  results.push_back(all_norms);
  results.push_back(system.solution());
}

/// The first call makes the factor, and the second takes the same.
Results results_on(Device& device, const Screening& screening, const SortedSide& target,
                   const Problem& problem, std::optional<Dissection>& factor) {
  const auto& pool = screening.pool;
  const PoolDual dual(device, pool, problem, screening.log_row_masses, target.log_weights);
  std::vector<double> move(target.size());
  for (std::size_t j = 0; j < move.size(); ++j) move[j] = 3 * std::cos(static_cast<double>(j));
  Curvature curvature(pool);
  const auto point = dual.at(move, &curvature, 1e-3);
  // A pass without the curvature must leave it as it is.
  const auto unmoved = dual.at(std::vector<double>(move.size()));
  auto diagonal = curvature.diagonal();
  const auto links = curvature.links();
  double conductance = 0;
  for (const auto& link : links) conductance += link.conductance;
  Results results{point.received, unmoved.received, {point.objective}, diagonal, {conductance}};

  const auto ground = plus(std::vector<double>(move.size()), 0.1, point.wanted);
  diagonal = plus(std::move(diagonal), 1, ground);
  const LinearSystem::Terms terms{problem.source().damping(), ground, diagonal, point.wanted};
  const auto residual = plus(point.wanted, -0.5, point.received);
  if (!factor) factor.emplace(pool.columns, links, ground, point.wanted);
  const auto system = open_system(dual, curvature);
  add_steps(*system, terms, residual, results);
  system->set_factor(&*factor);
  add_steps(*system, terms, residual, results);
  return results;
}

}  // namespace

double pool_difference(Runtime& runtime, const Measure& source, const Measure& target,
                       const Problem& problem) {
  const auto& comm = runtime.comm;
  Screener screener(runtime, source, target, problem.cost);
  const Reaches reaches(screener.source, screener.target.places().total());
  const auto screening =
      screener.screen(problem, std::vector<double>(screener.target.size()),
                      reaches.net_for(problem.eps, {.gap = 1e-6, .misplaced = 1e-3}));
  std::optional<Dissection> factor;
  const auto expected = results_on(*open_cpu(true), screening, screener.target, problem, factor);
  const auto found = results_on(*runtime.device, screening, screener.target, problem, factor);
  double largest = 0;
  for (std::size_t k = 0; k < found.size(); ++k) {
    const double size = largest_magnitude(comm, expected[k]);
    for (const double gap : plus(found[k], -1, expected[k])) {
      if (std::isnan(gap)) largest = std::numeric_limits<double>::infinity();
      if (gap != 0) largest = std::max(largest, std::abs(gap) / size);
    }
  }
  return comm.max(largest);
}

}  // namespace cosink
