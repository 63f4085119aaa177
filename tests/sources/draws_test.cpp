#include <fmt/format.h>
#include <fmt/ranges.h>
#include <gtest/gtest.h>

#include <cmath>
#include <numeric>

#include "sources/reading.hpp"
#include "sources/sampler.hpp"
#include "support/shared_folder.hpp"
#include "support/world.hpp"

namespace cosink::test {
namespace {

TEST(MixtureOnRanks, DrawsTheSamePointsAsOneProcess) {
  const Mixture mixture{{{{0, 1}, {{2, 1}, {1, 1}}}, {{5, 5}, {{1, 0}, {0, 1}}}}, {1, 3}};
  Runtime alone;
  Runtime ranks({}, world());
  const auto expected = read_all(mixture, {.samples = 150'001}, alone);
  EXPECT_EQ(expected.size(), 150'001);
  EXPECT_TRUE(read_all(mixture, {.samples = 150'001}, ranks).points.coordinates ==
              expected.points.coordinates);
}

TEST(Mixture, OfOneGaussianHasItsDistribution) {
  constexpr Index count = 1'000'000;
  Runtime runtime;
  const auto draws = read_all(Mixture{{{{3, 0}, {{4, 1}, {1, 1}}}}}, {.samples = count}, runtime);
  double covariance = 0;
  for (std::size_t i = 0; i < draws.size(); ++i)
    covariance += (draws.points[i][0] - 3) * draws.points[i][1] / count;
  EXPECT_NEAR(covariance, 1, 4 * std::sqrt(5.0 / count));

  for (const double z : {-4.0, -3.0, -1.0, 0.0, 0.3, 2.0, 3.7}) {
    double below = 0;
    for (std::size_t i = 0; i < draws.size(); ++i) below += draws.points[i][0] < 3 + 2 * z ? 1 : 0;
    const double chance = std::erfc(-z / std::sqrt(2)) / 2;
    EXPECT_NEAR(below, count * chance, 4 * std::sqrt(count * chance * (1 - chance))) << z;
  }
}

TEST(SamplerOnRanks, DrawsEachRowOfASortedTableOnceInRandomOrder) {
  constexpr Index rows = 10'000;
  Runtime runtime({}, world());
  const SharedFolder folder(runtime.comm);
  folder.write("sorted.csv", fmt::format("{}\n", fmt::join(rows_up_to(rows), "\n")));
  const File file{folder / "sorted.csv"};
  const auto sampler = open_samplers(file, file, {}, runtime).source;

  auto drawn = gathered(runtime.comm, sampler->draw(0, 400));
  const auto& early = drawn.points.coordinates;
  EXPECT_NEAR(std::accumulate(early.begin(), early.end(), 0.0) / 400, rows / 2.0,
              4 * rows / std::sqrt(12 * 400));
  drawn.append(gathered(runtime.comm, sampler->draw(400, rows - 400)));
  for (std::size_t i = 0; i < drawn.size(); ++i) ASSERT_EQ(drawn.points[i][0], drawn.rows[i]);
  std::sort(drawn.rows.begin(), drawn.rows.end());
  EXPECT_TRUE(drawn.rows == rows_up_to(rows));
}

}  // namespace
}  // namespace cosink::test
