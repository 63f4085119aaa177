#include "compress/sieve/sieve.hpp"

#include <gtest/gtest.h>
#include <omp.h>

#include <cmath>
#include <functional>
#include <set>

#include "support/field_store.hpp"
#include "support/points.hpp"

namespace cosink::test {
namespace {

constexpr Index atoms = 16'384;
constexpr std::size_t block_size = 5000;
/// Enough earlier points for an epoch of about 150,000.
constexpr double earlier = 4.5e5;

struct Sifted {
  Measure points;
  Loss loss;
};

/// `between` may replace the sieve after each block.
Sifted sifted(const Measure& stream, const std::function<void(Sieve&)>& between = {}) {
  Sieve sieve(stream.dimension(), atoms, 1, 7);
  Sifted result{Measure::of_dimension(stream.dimension())};
  for (std::size_t first = 0; first < stream.size(); first += block_size) {
    auto block = Measure::of_dimension(stream.dimension());
    block.append(stream, first, block_size);
    result.points.append(sieve.sift(block, earlier, result.loss).value_or(block));
    if (between) between(sieve);
  }
  result.points.append(sieve.held(result.loss));
  return result;
}

template <class Function>
double integral(const Measure& measure, Function function) {
  double sum = 0;
  for (std::size_t i = 0; i < measure.size(); ++i)
    sum += measure.weights[i] * function(measure.points[i]);
  return sum;
}

void expect_same_moments(const Measure& kept, const Measure& stream) {
  const auto quadratic = [](auto x) { return 1 + x[0] + x[1] * x[4] - x[3] * x[3]; };
  EXPECT_NEAR(integral(kept, quadratic), integral(stream, quadratic), 1e-10);
  EXPECT_EQ(std::set(kept.rows.begin(), kept.rows.end()).size(), kept.size());
  for (std::size_t i = 0; i < kept.size(); ++i) {
    ASSERT_GT(kept.weights[i], 0);
    ASSERT_EQ(kept.points[i][2], stream.points[kept.rows[i]][2]);
  }
}

TEST(Sieve, KeepsTheMomentsOnAFewOfTheRows) {
  const auto stream = uniform_on(random_points(250'000, 5, 1));
  const auto [kept, loss] = sifted(stream);
  EXPECT_LT(kept.size(), stream.size() / 3);
  expect_same_moments(kept, stream);
  // A subsample of as many points would be off by about 2e-3.
  const auto wave = [](auto x) { return std::cos(x[0] / 2 + x[1] / 3); };
  EXPECT_NEAR(integral(kept, wave), integral(stream, wave), 1e-4);
  const double gained = std::pow(norm_of(kept.weights, 1), 2) - 1.0 / 250'000;
  EXPECT_NEAR(loss.noise([](double) { return 1; }), std::sqrt(gained), 0.05 * std::sqrt(gained));
}

TEST(Sieve, PassesStraysRareValuesAndHeavyPointsAsTheyAre) {
  auto stream = uniform_on(random_points(150'000, 5, 2));
  for (std::size_t i = 0; i < stream.size(); ++i) stream.points[i][4] = 0;
  std::set<Index> odd_ones;
  for (const std::size_t first : {3, 40'000, 149'000}) {
    stream.points[first][0] = 1e3;
    stream.points[first + 1][4] = 1e-3;
    stream.weights[first + 2] *= 1e3;
    if (first > 3) odd_ones.insert({Index(first + 1), Index(first + 2)});
    odd_ones.insert(Index(first));
  }
  const auto kept = sifted(stream).points;
  EXPECT_LT(kept.size(), stream.size() / 3);
  expect_same_moments(kept, stream);
  for (std::size_t i = 0; i < kept.size(); ++i) {
    if (kept.weights[i] == stream.weights[kept.rows[i]]) odd_ones.erase(kept.rows[i]);
  }
  EXPECT_TRUE(odd_ones.empty());
}

TEST(Sieve, LosesNothingOfADriftingFlatOrUnevenStream) {
  const std::vector<std::function<void(std::span<double>, double&, double)>> changes{
      [](auto x, double&, double time) { x[0] += 30 * time; },
      [](auto x, double&, double time) { x[1] *= 1.5 - time; },
      [](auto x, double&, double) { x[3] = x[0] > 0 ? 1 : 0; },
      [](auto x, double&, double) { x[3] = x[0] + (x[3] > 3 ? 0.3 : 1e-6 * x[3]); },
      [](auto x, double& weight, double) { weight *= x[0] > 2 ? 0 : std::exp(x[1] + x[2]); }};
  for (const auto& change : changes) {
    SCOPED_TRACE(&change - changes.data());
    auto stream = uniform_on(random_points(100'000, 5, 3));
    for (std::size_t i = 0; i < stream.size(); ++i)
      change(stream.points[i], stream.weights[i], static_cast<double>(i) / 100'000);
    auto kept = sifted(stream).points;
    std::vector<std::size_t> with_weight;
    for (std::size_t i = 0; i < kept.size(); ++i) {
      if (kept.weights[i] > 0) with_weight.push_back(i);
    }
    expect_same_moments(kept.select(with_weight), stream);
  }
}

TEST(Sieve, GivesTheSameBitsAfterRestartsAndOnOtherThreads) {
  const auto stream = uniform_on(random_points(160'000, 5, 4));
  const auto unbroken = sifted(stream).points;
  const int threads = omp_get_max_threads();
  omp_set_num_threads(threads + 1);
  const auto restarted = sifted(stream, [](Sieve& sieve) {
    FieldStore store;
    Loss loss;
    sieve.archive(store, "sieve", loss);
    store.loads = true;
    sieve = Sieve(5, atoms, 1, 7);
    EXPECT_TRUE(sieve.archive(store, "sieve", loss).empty());
  });
  omp_set_num_threads(threads);
  EXPECT_EQ(restarted.points.rows, unbroken.rows);
  EXPECT_EQ(restarted.points.weights, unbroken.weights);
}

}  // namespace
}  // namespace cosink::test
