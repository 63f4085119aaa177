/// In many dimensions a screening recalls the partners of earlier ones.
#include <gtest/gtest.h>

#include <algorithm>
#include <cmath>

#include "geometry/cost.hpp"
#include "softmin/cpu/partner_memory.hpp"
#include "solvers/sparse/screening.hpp"
#include "support/points.hpp"

namespace cosink::test {
namespace {

TEST(PartnerMemory, RecallsUntilAForgottenAtomCouldBeAPartner) {
  const std::vector reaches{1.5};
  std::vector<double> heights(64);
  cpu::PartnerMemory memory(1, heights);
  memory.remember(0, {.entries = {{3, -1}, {5, 0}, {8, -2}}, .best = 10, .floor = -4});
  const auto recalled = [&] {
    std::vector<std::uint32_t> partners;
    return memory.recall(0, partners) ? partners : std::vector<std::uint32_t>();
  };
  ASSERT_TRUE(memory.aim(heights, 1, reaches));
  EXPECT_EQ(recalled(), (std::vector<std::uint32_t>{3, 5}));
  EXPECT_TRUE(memory.risers().empty());

  heights[8] = 1;
  heights[20] = 3;
  ASSERT_TRUE(memory.aim(heights, 1, reaches));
  EXPECT_EQ(recalled(), (std::vector<std::uint32_t>{3, 5, 8}));
  EXPECT_EQ(memory.risers(), std::vector<std::uint32_t>{20});

  std::fill(heights.begin() + 20, heights.end(), 3);
  EXPECT_FALSE(memory.aim(heights, 1, reaches));
  EXPECT_TRUE(recalled().empty());
}

/// Costs have a deviation of about 30. The moves leave the memory whole, need risers, fail for some
/// rows, and outdate it.
TEST(RememberedPartners, GiveThePartnersWithinReachAndTheBitsOfAFreshScreening) {
  constexpr std::size_t dimension = 104;
  const auto source = uniform_on(random_points(150, dimension, 1));
  const auto target = uniform_on(random_points(1001, dimension, 2));
  ASSERT_TRUE(cpu::PartnerMemory::pays(target.size(), dimension));
  const auto noise = random_points(target.size(), 1, 3).coordinates;
  const Problem problem{Cost::sqeuclidean, 2};
  const Net net{.reaches = std::vector(source.size(), 10.0),
                .most_kept = std::vector(source.size(), 48.0)};
  Runtime runtime({}, {});
  Screener remembering(runtime, source, target, problem.cost);
  for (const double move : {0.0, 1.0, 8.0, 14.0, 20.0, 100.0, 101.0}) {
    SCOPED_TRACE(move);
    auto g = noise;
    for (auto& value : g) value *= move;
    g[static_cast<std::size_t>(move)] += 10 * move;
    const auto found = remembering.screen(problem, g, net);
    const auto fresh = Screener(runtime, source, target, problem.cost).screen(problem, g, net);
    EXPECT_EQ(found.at_source, fresh.at_source);
    EXPECT_EQ(found.at_target, fresh.at_target);
    for (std::size_t i = 0; i < source.size(); i += 7) {
      auto scores = g;
      for (std::size_t j = 0; j < g.size(); ++j)
        scores[j] -= squared_distance(remembering.source.points[i], remembering.target.points[j]);
      const double least = std::ranges::max(scores) - problem.eps * net.reaches[i];
      EXPECT_EQ(found.counts[i],
                std::ranges::count_if(scores, [&](double score) { return score >= least; }));
    }
  }
}

}  // namespace
}  // namespace cosink::test
