/// The parts of the sparse solver that cross ranks.
#include <gtest/gtest.h>

#include <algorithm>
#include <cmath>
#include <numeric>

#include "geometry/cost.hpp"
#include "solvers/level/dissection.hpp"
#include "solvers/sparse/screening.hpp"
#include "support/points.hpp"
#include "support/world.hpp"

namespace cosink::test {
namespace {

/// A plain sum over all atoms.
double softmin_over(const Measure& atoms, std::span<const double> x, const Metric& cost,
                    double eps) {
  std::vector<double> costs(atoms.size());
  for (std::size_t j = 0; j < costs.size(); ++j) costs[j] = cost_between(cost, x, atoms.points[j]);
  const double least = std::ranges::min(costs);
  double sum = 0;
  for (std::size_t j = 0; j < costs.size(); ++j)
    sum += atoms.weights[j] * std::exp((least - costs[j]) / eps);
  return least - eps * std::log(sum);
}

/// Returns the largest share of the target that a rank had to look at.
double expect_a_true_screening(std::size_t columns, std::size_t dimension, const Metric& cost,
                               double eps) {
  Runtime runtime({}, world());
  const auto x = uniform_on(random_points(701, dimension, 1));
  const auto y = uniform_on(random_points(columns, dimension, 2));
  Screener screener(runtime, shard_of(x, runtime.comm), shard_of(y, runtime.comm), cost);
  const auto& rows = screener.source;
  const std::vector<double> g(screener.target.size());
  const Net net{.reaches = std::vector(rows.size(), 35.0),
                .most_kept = std::vector(rows.size(), 16.0),
                .negligible = 1e-9};
  const auto screening = screener.screen({cost, eps}, g, net);
  for (std::size_t i = 0; i < rows.size(); i += 37)
    EXPECT_NEAR(screening.at_source[i], softmin_over(y, rows.points[i], cost, eps), 1e-9 * eps);
  double received = 0;
  for (const double log_mass : screening.log_received) received += std::exp(log_mass);
  EXPECT_NEAR(runtime.comm.sum(received), 1, 1e-9);
  EXPECT_LE(rows.size(), x.size() / runtime.comm.size() + 2);
  const auto seen = screener.screen_rows({cost, eps}, g, net).atoms->size();
  return runtime.comm.max(static_cast<double>(seen) / static_cast<double>(columns));
}

TEST(ScreeningOnRanks, AsksOnlyForNearbyAtomsInFewDimensions) {
  const double seen = expect_a_true_screening(40'000, 2, Cost::sqeuclidean, 1e-4);
  const int ranks = Communicator::open(world().communicator).size();
  EXPECT_LE(seen, ranks > 3 ? 0.6 : 1);
  expect_a_true_screening(33'000, 2, Cost::cityblock, 1e-4);
  expect_a_true_screening(33'000, 2, {Cost::sqeuclidean, {2, 3}}, 1e-4);
}

TEST(ScreeningOnRanks, TakesTheAtomsInTurnsInManyDimensions) {
  expect_a_true_screening(3001, 40, Cost::sqeuclidean, 0.5);
}

/// Elimination is exact on a ring, where no node has more than two neighbours.
TEST(DissectionOnRanks, SolvesARingWhoseLinksAndNodesLieOnOtherRanks) {
  const auto comm = Communicator::open(world().communicator);
  constexpr Index nodes = 41;
  const Sharding owners(comm, even_share(nodes, comm.rank(), comm.size()).count);
  const auto conductance = [](Index from) { return std::exp(5 * std::sin(from)); };
  const auto potential = [](Index node) { return std::cos(node % nodes); };
  const Halo halo(owners);
  std::vector<Link> links;
  for (std::uint32_t from = 0; from < nodes; ++from) {
    if (std::cmp_equal(from / 3 % comm.size(), comm.rank()))
      links.push_back({from, static_cast<std::uint32_t>((from + 1) % nodes), conductance(from)});
  }
  const std::vector ground(owners.own_count(), 0.01);
  std::vector<double> inflows;
  for (auto j = owners.own_first(); j < owners.first_of(comm.rank() + 1); ++j) {
    const auto before = (j + nodes - 1) % nodes;
    inflows.push_back(0.01 * potential(j) + conductance(j) * (potential(j) - potential(j + 1)) +
                      conductance(before) * (potential(j) - potential(before)));
  }
  const auto found = Dissection(halo, links, ground, ground).solve(inflows);
  for (Index j = 0; j < std::ssize(found); ++j)
    EXPECT_NEAR(found[j], potential(owners.own_first() + j), 1e-10);
}

}  // namespace
}  // namespace cosink::test
