#include "compress/summary.hpp"

#include <gtest/gtest.h>

#include <algorithm>
#include <cmath>
#include <numeric>
#include <random>

#include "compress/local.hpp"
#include "parallel/shards.hpp"
#include "support/points.hpp"
#include "support/world.hpp"

namespace cosink::test {
namespace {

template <class Function>
double mean_over(const Measure& measure, Function function) {
  double sum = 0;
  for (std::size_t i = 0; i < measure.size(); ++i)
    sum += measure.weights[i] * function(measure.points[i]);
  return sum / measure.mass();
}

Digest digest_of(const Measure& whole, Index atoms, const Communicator& comm) {
  Summary summary(whole.dimension(), atoms, 1);
  summary.add(shard_of(whole, comm), comm);
  return summary.digest(comm);
}

TEST(SummaryOnRanks, OfALongStreamKeepsItsMomentsOnItsOwnRows) {
  const auto comm = Communicator::open(world().communicator);
  const auto stream = uniform_on(random_points(100'000, 3, 1));
  const auto digest = digest_of(stream, 1000, comm);
  const auto atoms = gathered(comm, *digest.atoms);
  EXPECT_LE(atoms.size(), 1000);
  EXPECT_FALSE(digest.exact);
  EXPECT_NEAR(digest.effective_points, 100'000, 1e-3);
  for (std::size_t i = 0; i < atoms.size(); ++i)
    ASSERT_EQ(atoms.points[i][0], stream.points[atoms.rows[i]][0]);

  const auto cubic = [](auto x) { return x[0] * x[1] * (x[2] + 1) + x[0]; };
  EXPECT_NEAR(mean_over(atoms, cubic), mean_over(stream, cubic), 1e-10);
  // A subsample of this size would be off by about 0.02.
  const auto wave = [](auto x) { return std::cos(x[0] + x[1] / 2); };
  EXPECT_NEAR(mean_over(atoms, wave), mean_over(stream, wave), 2e-3);
}

TEST(SummaryOnRanks, OfFewDistinctPointsIsExact) {
  const auto comm = Communicator::open(world().communicator);
  auto points = Points::zeros(50'000, 1);
  for (std::size_t i = 0; i < points.size(); ++i) points[i][0] = static_cast<double>(i % 10);
  const auto digest = digest_of(uniform_on(points), 100, comm);
  EXPECT_TRUE(digest.exact);
  EXPECT_NEAR(mean_over(gathered(comm, *digest.atoms), [](auto x) { return x[0] == 7; }), 0.1,
              1e-12);
}

/// A normal cloud, then `count` points about `distance` away that lie `spread` apart.
Measure with_far_points(std::size_t dimension, std::size_t count, double distance, double spread) {
  auto points = random_points(60'000, dimension, 1);
  auto far = random_points(count, dimension, 2);
  for (auto& coordinate : far.coordinates) coordinate = distance + spread * coordinate;
  points.append(far);
  return uniform_on(points);
}

/// As given, backwards, shuffled, and sorted by the first coordinate.
std::vector<Measure> in_four_orders(const Measure& measure) {
  std::vector<std::size_t> order(measure.size());
  std::iota(order.rbegin(), order.rend(), 0);
  std::vector all{measure, measure.select(order)};
  std::shuffle(order.begin(), order.end(), std::mt19937(measure.size()));
  all.push_back(measure.select(order));
  std::ranges::sort(order, {}, [&](auto i) { return measure.points[i][0]; });
  all.push_back(measure.select(order));
  return all;
}

TEST(SummaryOnRanks, KeepsIsolatedPointsAsTheyAreInAnyOrder) {
  const auto comm = Communicator::open(world().communicator);
  for (const std::size_t dimension : {1, 3, 6, 30}) {
    for (const auto& stream : in_four_orders(with_far_points(dimension, 12, 0, 3000))) {
      const auto digest = digest_of(stream, 1000, comm);
      for (const Index level : {1000, 200}) {
        const auto atoms = gathered(comm, compress_locally(comm, *digest.atoms, level, 5));
        int found = 0;
        for (std::size_t i = 0; i < atoms.size(); ++i)
          found += atoms.rows[i] >= 60'000 && std::abs(atoms.weights[i] * 60'012 - 1) < 1e-12;
        EXPECT_EQ(found, 12) << dimension << " dimensions, " << level << " atoms";
      }
    }
  }
}

TEST(SummaryOnRanks, KeepsTheMassAndTheMeanOfALightFarCluster) {
  const auto comm = Communicator::open(world().communicator);
  for (const std::size_t dimension : {1, 3, 6, 30}) {
    for (const auto& stream : in_four_orders(with_far_points(dimension, 300, 50, 1))) {
      const auto atoms = gathered(comm, *digest_of(stream, 1000, comm).atoms);
      const auto far = [](auto x) { return x[0] > 25 ? x.back() : 0; };
      EXPECT_NEAR(mean_over(atoms, far) / mean_over(stream, far), 1, 1e-9) << dimension;
    }
  }
}

TEST(LocalCompression, AccountsForTheMassAndTheWidthOfWhatItRecombines) {
  // Two points at ±3 become one: the weights go from (½, ½) to (1, 0).
  Loss loss;
  compress_locally(uniform_on({1, {-3, 3}}), 1, 0, &loss);
  EXPECT_NEAR(loss.worst([](double radius) { return radius; }), 3, 0.15);
  EXPECT_NEAR(loss.noise([](double) { return 1; }), std::sqrt(0.5), 1e-12);
}

TEST(LocalCompressionOnRanks, ForetellsTheSpreadOfAnIntegralOverSeeds) {
  const auto comm = Communicator::open(world().communicator);
  const auto whole = uniform_on(random_points(4000, 3, 1));
  const auto shard = shard_of(whole, comm);
  const auto ripple = [](auto x) { return std::sin(9 * x[0]); };
  std::vector<double> values;
  values.reserve(shard.size());
  for (std::size_t i = 0; i < shard.size(); ++i) values.push_back(ripple(shard.points[i]));
  constexpr int trials = 60;
  double variance = 0;
  for (int seed = 0; seed < trials; ++seed) {
    const auto atoms = gathered(comm, compress_locally(comm, shard, 1000, seed));
    variance += std::pow(mean_over(atoms, ripple) - mean_over(whole, ripple), 2) / trials;
  }
  Loss loss;
  EXPECT_NEAR(compression_noise(comm, shard, values, 1000, 99, loss) / std::sqrt(variance), 1, 0.5);
}

TEST(LocalCompression, KeepsTheExpectationOfEachWeight) {
  constexpr int trials = 4000;
  const auto measure = uniform_on(random_points(40, 2, 1));
  std::vector<double> means(measure.size());
  for (int seed = 0; seed < trials; ++seed) {
    const auto atoms = compress_locally(measure, 12, seed);
    for (std::size_t i = 0; i < atoms.size(); ++i)
      means[atoms.rows[i]] += atoms.weights[i] / trials;
  }
  for (const double mean : means) EXPECT_NEAR(mean * 40, 1, 0.15);
}

}  // namespace
}  // namespace cosink::test
