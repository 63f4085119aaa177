/// One pass that gives both marginals and the transport cost, against the reference's three.
#include <gtest/gtest.h>

#include "solvers/level/semi_dual.hpp"
#include "support/field_store.hpp"
#include "support/points.hpp"

namespace cosink::test {
namespace {

struct Measured {
  Iterate iterate;
  bool in_one_pass;
  double transport_cost;
};

/// Far from the origin, with uneven rows, a column that gets e⁻³⁰⁰ of its due, and a light one.
Measured measured_by(const Compute& compute, const Metric& cost, double eps) {
  Runtime runtime(compute, {});
  auto source = uniform_on(shifted(random_points(531, 2, 1), {1e3, 0}));
  auto target = uniform_on(shifted(random_points(1030, 2, 2), {1e3 + 0.5, 0}));
  source.weights[1] += std::exchange(source.weights[0], 1e-200);
  target.weights[1] += std::exchange(target.weights[0], 1e-60);
  std::vector g(target.size(), 50.0);
  g[2] -= 300 * eps;
  SemiDual dual(runtime, source, target, {cost, eps});
  auto iterate = dual.evaluate(g, eps);
  const bool in_one_pass = !iterate.at_target.empty();
  dual.complete(iterate);
  return {iterate, in_one_pass, dual.transport_cost(iterate)};
}

void expect_all_near(const std::vector<double>& found, const std::vector<double>& expected,
                     double tolerance) {
  ASSERT_EQ(found.size(), expected.size());
  for (std::size_t i = 0; i < found.size(); ++i) ASSERT_NEAR(found[i], expected[i], tolerance) << i;
}

TEST(Sweep, MatchesSeparateSoftmins) {
  for (const auto& [cost, eps] : {std::pair<Metric, double>{Cost::sqeuclidean, 1},
                                  {Cost::sqeuclidean, 0.01},
                                  {Cost::euclidean, 0.02},
                                  {{Cost::cityblock, {3, 0}}, 0.3}}) {
    const auto expected = measured_by({.backend = Backend::reference}, cost, eps);
    EXPECT_FALSE(expected.in_one_pass);
    for (const auto precision : {Precision::float32, Precision::float64}) {
      const auto found = measured_by({.backend = Backend::cpu, .precision = precision}, cost, eps);
      const double tolerance = precision == Precision::float32 ? 2e-5 : 1e-11;
      EXPECT_TRUE(found.in_one_pass);
      expect_all_near(found.iterate.at_source, expected.iterate.at_source, tolerance);
      expect_all_near(found.iterate.at_target, expected.iterate.at_target, tolerance);
      EXPECT_NEAR(found.transport_cost, expected.transport_cost, tolerance);
    }
  }
}

TEST(Sweep, LeavesTheCostAtAHugeEpsToAPassOfItsOwn) {
  const auto source = uniform_on({1, {0, 1}});
  const auto target = uniform_on({1, {0, 2, 4}});
  Runtime runtime({.precision = Precision::float64});
  SemiDual dual(runtime, source, target, {});
  // The plan is the product of the two measures.
  EXPECT_NEAR(dual.transport_cost(dual.evaluate({0, 0, 0}, 1e17)), (20.0 + 11) / 6, 1e-9);
}

/// A solve within a step has no other polls, and must get somewhere in a short job.
TEST(Sweep, PollsAndIsNotRepeatedAfterARestart) {
  const auto source = uniform_on(random_points(50, 2, 1));
  const auto target = uniform_on(random_points(40, 2, 2));
  const auto evaluate = [&](Runtime& runtime) {
    return SemiDual(runtime, source, target, {}).evaluate(std::vector<double>(target.size()), 1);
  };
  FieldStore store;
  Runtime first;
  first.journal.begin_step(true);
  first.poll = [&] { first.journal.archive(store); };
  const auto expected = evaluate(first);

  store.loads = true;
  Runtime second;
  second.journal.archive(store);
  const auto found = evaluate(second);
  EXPECT_EQ(first.comm.meter().pairs, 50 * 40);
  EXPECT_EQ(second.comm.meter().pairs, 0);
  EXPECT_EQ(found.at_source, expected.at_source);
  EXPECT_EQ(found.at_target, expected.at_target);
  EXPECT_EQ(found.transport_cost, expected.transport_cost);
}

}  // namespace
}  // namespace cosink::test
