#include "parallel/sharded_softmin.hpp"

#include <gtest/gtest.h>

#include <cmath>

#include "geometry/cost.hpp"
#include "support/points.hpp"
#include "support/world.hpp"

namespace cosink::test {
namespace {

constexpr double eps = 0.8;

void expect_the_definition(Runtime& runtime, std::size_t query_count, std::size_t atom_count) {
  const auto atoms = uniform_on(random_points(atom_count, 3, 1));
  const auto own_atoms = shard_of(atoms, runtime.comm);
  const auto queries = shard_of(uniform_on(random_points(query_count, 3, 2)), runtime.comm);
  std::vector<double> heights;
  heights.reserve(own_atoms.size());
  for (const auto row : own_atoms.rows) heights.push_back(std::sin(row));

  ShardedSoftmin softmin(runtime, own_atoms.points, Cost::sqeuclidean, queries.points);
  const Scale scale{.eps = eps, .allowed_rounding = 0};
  softmin(std::vector<double>(heights.size()), {}, scale);
  const auto means =
      softmin.mean(heights, queries.points, scale, {Integrand::Kind::values, own_atoms.points});
  const auto found = softmin(heights, {}, scale);
  EXPECT_EQ(found.size(), queries.size());
  for (std::size_t i = 0; i < found.size(); i += 1 + found.size() / 50) {
    double sum = 0;
    double moment = 0;
    for (std::size_t j = 0; j < atom_count; ++j) {
      const double term =
          std::exp((std::sin(j) - squared_distance(queries.points[i], atoms.points[j])) / eps);
      sum += term;
      moment += term * atoms.points[j][1];
    }
    EXPECT_NEAR(found[i], -eps * std::log(sum), 1e-11);
    EXPECT_NEAR(means[i][1], moment / sum, 1e-11);
  }
}

TEST(ShardedSoftminOnRanks, FollowsTheDefinitionEvenWithMoreRanksThanAtomsOrQueries) {
  for (const auto backend : {Backend::reference, Backend::cpu}) {
    Runtime runtime({.backend = backend}, world());
    for (const std::size_t queries : {0, 1, 2, 49}) {
      for (const std::size_t atoms : {1, 2, 17, 131})
        expect_the_definition(runtime, queries, atoms);
    }
  }
}

TEST(ShardedSoftminOnRanks, FollowsTheDefinitionOverManyRoundsAndWithSplitAtoms) {
  Runtime runtime({.backend = Backend::cpu}, world());
  expect_the_definition(runtime, 300'007, 11);
  expect_the_definition(runtime, 30, 100'003);
}

TEST(ShardedSoftminOnRanks, MovesTheCoordinatesOfStandingQueriesOnce) {
  const auto bytes_of_a_second_call = [](std::size_t dimension) {
    Runtime runtime({.backend = Backend::cpu}, world());
    const auto atoms = random_points(120, dimension, 1);
    const auto queries = random_points(100, dimension, 2);
    const std::vector<double> heights(atoms.size());
    ShardedSoftmin softmin(runtime, atoms, Cost::cityblock, queries);
    softmin(heights, {}, {});
    const double before = runtime.comm.meter().bytes_sent;
    softmin(heights, {}, {});
    return runtime.comm.meter().bytes_sent - before;
  };
  EXPECT_EQ(bytes_of_a_second_call(2), bytes_of_a_second_call(40));
}

TEST(Grid, IsSquareForEqualSidesAndLeavesALargeSideWhereItIs) {
  EXPECT_EQ(Grid::width_for(1024, 100'000, 100'000, 5), 32);
  EXPECT_EQ(Grid::width_for(16, 1'000'000, 100, 5), 1);
  EXPECT_EQ(Grid::width_for(16, 100, 1'000'000, 5), 16);
  EXPECT_EQ(Grid::width_for(16, 1'000'000'000, 1'000'000'000, 5), 16);
}

}  // namespace
}  // namespace cosink::test
