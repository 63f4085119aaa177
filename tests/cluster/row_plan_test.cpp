#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include "cosink/cosink.hpp"
#include "support/points.hpp"
#include "support/world.hpp"

namespace cosink::test {
namespace {

using testing::DoubleNear;
using testing::ElementsAre;
using testing::Pointwise;

Points own_rows_of(std::vector<double> all) {
  return shard_of(uniform_on({1, std::move(all)}), Communicator::open(world().communicator)).points;
}

/// On a line the plan keeps the order, so the source's rows go to the target's 2, 0, 3 and 1.
TEST(RowPlanOnRanks, FollowsTheSortedMatching) {
  const auto x = own_rows_of({0, 1, 2, 3});
  const auto y = own_rows_of({11, 13, 10, 12});
  const std::vector<Index> partners{2, 0, 3, 1};
  for (const double eps : {0.01, 0.0}) {
    const auto solution =
        solve(Array::of(x), Array::of(y), {.eps = eps, .plan_tol = 1e-8}, world());
    const Points values{1, {4, 8, 12, 16}};
    EXPECT_THAT(solution.push(values).coordinates, Pointwise(DoubleNear(1e-6), {2, 4, 1, 3}));
    EXPECT_THAT(solution.pull(values).coordinates, Pointwise(DoubleNear(1e-6), {3, 1, 4, 2}));
    const std::vector<Index> labels{0, 0, 1, -1};
    EXPECT_THAT(solution.transitions(labels, labels).coordinates,
                Pointwise(DoubleNear(1e-6), {0.25, 0.25, 0.0, 0.0}));

    const auto [sources, targets] = solution.sample(40);
    ASSERT_EQ(sources.size(), 40);
    for (std::size_t k = 0; k < sources.size(); ++k) EXPECT_EQ(targets[k], partners[sources[k]]);
    const auto drawn = solution.draw(own_rows_of({-9, 20}));
    EXPECT_THAT(Communicator::open(world().communicator).gather_all(drawn), ElementsAre(2, 1));
  }
}

TEST(DerivativesOnRanks, OfTheDivergenceFromAShiftedCopy) {
  const auto x = own_rows_of({0, 1, 2, 5});
  const auto y = own_rows_of({3, 4, 5, 8});
  const auto found = differentiate({x}, {y}, {.eps = 2, .divergence = true}, world());
  EXPECT_NEAR(found.loss, 9, 1e-3);
  EXPECT_THAT(found.source.by_points.coordinates,
              Pointwise(DoubleNear(5e-3), std::vector(x.size(), -1.5)));
  EXPECT_THAT(found.target.by_points.coordinates,
              Pointwise(DoubleNear(5e-3), std::vector(y.size(), 1.5)));
}

}  // namespace
}  // namespace cosink::test
