/// Each solver alone on one level, and the parts that they share.
#include <gtest/gtest.h>

#include <cmath>
#include <numeric>

#include "geometry/cost.hpp"
#include "solvers/dense/dense_solver.hpp"
#include "solvers/level/misplaced_mass.hpp"
#include "solvers/sparse/sparse_solver.hpp"
#include "solvers/sparse/thinning.hpp"
#include "solvers/stopping.hpp"
#include "support/points.hpp"
#include "support/world.hpp"

namespace cosink::test {
namespace {

/// Sinkhorn's plain iteration on the whole kernel, which needs a mild eps.
double value_by_plain_sinkhorn(const Measure& x, const Measure& y, Cost cost, double eps) {
  auto kernel = Points::zeros(x.size(), y.size());
  for (std::size_t i = 0; i < x.size(); ++i) {
    for (std::size_t j = 0; j < y.size(); ++j)
      kernel[i][j] = std::exp(-cost_between(cost, x.points[i], y.points[j]) / eps);
  }
  std::vector<double> u(x.size());
  std::vector<double> v(y.size(), 1);
  for (int round = 0; round < 300; ++round) {
    std::vector<double> sums(y.size());
    for (std::size_t i = 0; i < x.size(); ++i) {
      u[i] = static_cast<double>(y.size()) /
             std::inner_product(v.begin(), v.end(), kernel[i].begin(), 0.0);
      for (std::size_t j = 0; j < y.size(); ++j) sums[j] += x.weights[i] * u[i] * kernel[i][j];
    }
    for (std::size_t j = 0; j < y.size(); ++j) v[j] = 1 / sums[j];
  }
  double value = 0;
  for (std::size_t i = 0; i < x.size(); ++i) value += eps * x.weights[i] * std::log(u[i]);
  for (std::size_t j = 0; j < y.size(); ++j) value += eps * y.weights[j] * std::log(v[j]);
  return value;
}

TEST(LevelOnRanks, EachSolverMeetsItsGoalAndItsGapCoversTheTrueOne) {
  Runtime runtime({}, world());
  const auto x = uniform_on(random_points(419, 3, 1));
  const auto y = uniform_on(shifted(random_points(233, 3, 2), {0.5, 0, 0}));
  const auto source = shard_of(x, runtime.comm);
  const auto target = shard_of(y, runtime.comm);
  const Goal goal{.gap = 1e-7, .misplaced = 1e-4, .rounding = 0};
  for (const auto cost : all_costs) {
    const double exact = value_by_plain_sinkhorn(x, y, cost, 0.4);
    SemiDual dual(runtime, source, target, {cost, 0.4});
    DenseSolver dense(dual);
    SparseSolver sparse(runtime, dual);
    for (auto* solver : std::initializer_list<LevelSolver*>{&dense, &sparse}) {
      solver->start(std::vector<double>(target.size()), 0.4, goal);
      for (int step = 0; step < 60 && !meets(solver->measured(), goal); ++step) solver->step(goal);
      const auto& found = solver->measured();
      EXPECT_TRUE(meets(found, goal));
      EXPECT_NEAR(found.value, exact, found.gap + found.rounding + 1e-13);
    }
  }
}

TEST(Network, SolvesAChainOfConductancesOverManyDecades) {
  // A unit of flow goes from node 0 through each link to the ground at node 3.
  const std::vector<Link> links{{0, 1, 1e-30}, {1, 2, 1e10}, {2, 3, 0.5}};
  const Network network(links, std::vector{0.0, 0.0, 0.0, 0.25}, std::vector{1.0, 1.0, 1.0, 1.0});
  const auto potentials = network.solve(std::vector{1.0, 0.0, 0.0, 0.0});
  EXPECT_NEAR(potentials[3], 4, 1e-12);
  EXPECT_NEAR(potentials[2], 6, 1e-12);
  EXPECT_NEAR(potentials[0], 1e30, 1e18);
}

TEST(MisplacedMass, CostsItsSquareThroughALinkAndTheWholeWayWithout) {
  const Problem problem{.eps = 2};
  const std::vector wanted{0.9, 0.1};
  const std::vector shortfall{1e-6, -1e-6};
  const std::vector remoteness{1.0, 500.0};
  const Halo nodes(Sharding({}, 2));
  const std::vector<Link> linked{{0, 1, 0.01}};
  EXPECT_NEAR(cost_of_misplacing(problem, nodes, linked, {wanted, shortfall, remoteness}),
              2 * 1e-12 / 0.01, 1e-15);
  EXPECT_GE(cost_of_misplacing(problem, nodes, {}, {wanted, shortfall, remoteness}), 500 * 1e-6);
}

TEST(Thinning, KeepsEachPartnersShareOnAverage) {
  std::vector<std::uint32_t> atoms(40);
  std::iota(atoms.begin(), atoms.end(), 0);
  std::vector<double> shares;
  std::vector<double> scores;
  for (const auto atom : atoms) {
    shares.push_back(std::pow(0.8, atom) * 0.2 / (1 - std::pow(0.8, 40)));
    scores.push_back(std::log(shares.back()));
  }
  constexpr int offsets = 20000;
  std::vector<double> means(atoms.size());
  for (int k = 0; k < offsets; ++k) {
    Finds kept;
    thin({atoms, shares, scores}, 10, 1e-9, (k + 0.5) / offsets, kept);
    ASSERT_LE(kept.atoms.size(), 11);
    for (std::size_t p = 0; p < kept.atoms.size(); ++p)
      means[kept.atoms[p]] += std::exp(kept.scores[p]) / offsets;
  }
  for (const auto atom : atoms) EXPECT_NEAR(means[atom], shares[atom], 1e-5);
}

TEST(Stopping, GivingUpIsNotConverging) {
  const Iterate stuck{.eps = 1, .value = 5, .rounding = 1e-12, .misplaced = 0.1, .gap = 1};
  Record record;
  for (int step = 0; step < 5; ++step) record.note(stuck);
  const auto reason =
      reason_to_stop(stuck, {.gap = 0.005}, record, {.idle_steps = 4, .steps = 100});
  EXPECT_EQ(reason, StopReason::stalled);
  EXPECT_EQ(judged({.value = 5, .error = 1, .reason = StopReason::stalled}, {.relative = 1e-3}, {})
                .reason,
            StopReason::stalled);
}

TEST(Stopping, AValueThatBreaksABoundHasNotConverged) {
  for (const double value : {-3.0, 31.0, -HUGE_VAL, std::nan("")}) {
    const auto found = judged({.value = value, .error = 1e-9}, {.relative = 1e-3}, {0, 30});
    EXPECT_EQ(found.reason, StopReason::out_of_bounds);
    EXPECT_TRUE(found.value >= 0 && found.value <= 30);
    EXPECT_EQ(found.error, 30);
  }
}

}  // namespace
}  // namespace cosink::test
