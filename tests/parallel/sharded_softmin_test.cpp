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
  for (const auto row : own_atoms.rows) heights.push_back(std::sin(row));

  ShardedSoftmin softmin(runtime, own_atoms.points, Cost::sqeuclidean);
  const Scale scale{.eps = eps, .allowed_rounding = 0};
  const auto found = softmin(heights, queries.points, scale);
  const auto means =
      softmin.mean(heights, queries.points, scale, {Integrand::Kind::values, own_atoms.points});
  EXPECT_EQ(found.size(), queries.size());
  for (std::size_t i = 0; i < found.size(); ++i) {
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

}  // namespace
}  // namespace cosink::test
