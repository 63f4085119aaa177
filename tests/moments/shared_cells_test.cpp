#include "compress/shared_cells/shared_cells.hpp"

#include <gtest/gtest.h>

#include <algorithm>
#include <cmath>
#include <numeric>

#include "support/points.hpp"
#include "support/world.hpp"

namespace cosink::test {
namespace {

TEST(Grid, HasTheLinesOfEachLevelAtEveryFinerOne) {
  for (const double x : {0.0, 1.0 / 3, -0.7, 1e-30, 123456.789, -1e200}) {
    for (int level = -20; level < 20; ++level) {
      const int scale = x == 0 ? 0 : std::ilogb(x);
      const auto coarse = Halving{scale + level + 1}.side(0, x);
      const auto fine = Halving{scale + level}.side(0, x);
      EXPECT_TRUE(fine.low <= x && x < fine.high);
      EXPECT_NE(fine.low == coarse.low, fine.high == coarse.high) << x << " at level " << level;
    }
  }
}

PooledCells pooled_in_rounds(const Measure& source, const Measure& target, std::size_t folds) {
  const auto comm = Communicator::open(world().communicator);
  SharedCells cells(source.dimension(), {.waiting = 1000, .cells = 300, .folds = folds}, 1);
  constexpr std::size_t round = 500;
  for (std::size_t first = 0; first < source.size(); first += round) {
    for (const auto side : {Side::source, Side::target}) {
      auto block = Measure::of_dimension(source.dimension());
      block.append(side == Side::source ? source : target, first, round);
      cells.add(side, shard_of(block, comm), comm);
    }
  }
  return cells.pooled(comm);
}

TEST(SharedCellsOnRanks, GiveEqualSumsToOneSampleInTwoOrders) {
  const auto source = uniform_on(random_points(20'000, 3, 1));
  std::vector<std::size_t> order(source.size());
  std::iota(order.begin(), order.end(), 0);
  std::ranges::sort(order, {}, [&](auto i) { return source.points[i][0]; });
  auto target = source.select(order);
  for (auto& weight : target.weights) weight *= 1e9;

  const auto pooled = pooled_in_rounds(source, target, 1);
  EXPECT_LE(pooled.size(), 300);
  EXPECT_GE(pooled.size(), 150);
  ASSERT_EQ(pooled.parts.size(), 2 * pooled.size());
  for (std::size_t i = 0; i < pooled.parts.size(); i += 2) {
    EXPECT_NEAR(pooled.parts.weights[i], pooled.parts.weights[i + 1], 1e-14);
    EXPECT_NEAR(pooled.parts.points[i][1], pooled.parts.points[i + 1][1], 1e-12);
  }
}

TEST(SharedCellsOnRanks, KnowTheVarianceThatTheirCentroidsLack) {
  const auto source = uniform_on(random_points(20'000, 2, 1));
  const auto pooled = pooled_in_rounds(source, source, 1);
  const auto square = [](const Measure& measure) {
    double sum = 0;
    for (std::size_t i = 0; i < measure.size(); ++i)
      sum +=
          measure.weights[i] * std::pow(std::hypot(measure.points[i][0], measure.points[i][1]), 2);
    return sum;
  };
  EXPECT_NEAR(square(pooled.parts) / 2 + pooled.inertia, square(source), 1e-10);
}

TEST(SharedCellsOnRanks, DealEachSideIntoFoldsOfAboutEqualMass) {
  const auto source = uniform_on(random_points(20'000, 2, 1));
  const auto pooled = pooled_in_rounds(source, source, 8);
  std::vector<double> masses(16);
  for (std::size_t i = 0; i < pooled.parts.size(); ++i)
    masses.at(pooled.parts.rows[i]) += pooled.parts.weights[i];
  for (const double mass : masses) EXPECT_NEAR(mass, 1.0 / 8, 0.01);
}

}  // namespace
}  // namespace cosink::test
