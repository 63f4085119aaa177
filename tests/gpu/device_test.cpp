/// The real back ends. Each test runs where its back end has a device, and is skipped elsewhere.
#include <gmock/gmock.h>

#include "cosink/errors.hpp"
#include "cosink/selftest.hpp"
#include "gpu/checks.hpp"
#include "gpu/sparse_checks.hpp"
#include "parallel/runtime.hpp"
#include "support/world.hpp"

namespace cosink::test {
namespace {

class RealDevice : public testing::TestWithParam<Backend> {
 protected:
  void SetUp() override {
    try {
      device = open_device({.backend = GetParam()});
    } catch (const InputError& absence) {
      GTEST_SKIP() << "this has no device to run on: " << absence.what();
    }
  }

  std::unique_ptr<Device> device;
};

TEST_P(RealDevice, MatchesTheReferenceOnAwkwardSizes) { expect_matches_reference(*device); }

TEST_P(RealDevice, ScreensAsPlainLoopsDo) { expect_screening_matches(*device); }

TEST_P(RealDevice, PassesTheHardCases) { expect_hard_cases(*device); }

TEST_P(RealDevice, TakesMoreQueriesAndMomentsThanFitOneLaunch) {
  expect_single_matches(*device, random_points(5, 2, 1), std::vector<double>(5), 1,
                        random_points(150'001, 2, 2), Cost::sqeuclidean, 2e-5);
  expect_fourier_moments(*device, 170'000);
}

/// Rising heights move the maximum all the time, which is where rescaling could drift.
TEST_P(RealDevice, SingleRoundingDoesNotGrowWithTheAtoms) {
  const auto atoms = random_points(1'000'000, 1, 1);
  std::vector<double> heights(atoms.size());
  for (std::size_t j = 0; j < heights.size(); ++j) heights[j] = 1e-6 * static_cast<double>(j);
  expect_single_matches(*device, atoms, heights, 4, random_points(3, 1, 2), Cost::sqeuclidean,
                        1e-6);
}

TEST_P(RealDevice, GivesTheSameBitsForAnyThreadCount) {
  if (device->description().ends_with("Serial")) GTEST_SKIP() << "this space has one thread";
  const auto atoms = random_points(3000, 4, 1);
  const auto queries = random_points(50, 4, 2);
  const auto on = [&](int threads) {
    const ThreadScope scope(threads);
    return reduced_on(*device, atoms, std::vector<double>(3000), 1, queries, Cost::sqeuclidean,
                      Precision::float32);
  };
  EXPECT_EQ(on(1).sums.coordinates, on(3).sums.coordinates);
}

TEST_P(RealDevice, TakesAPoolThroughItsPassesAsTheCpuDoes) {
  Runtime runtime({.backend = GetParam()});
  expect_pools_match(runtime);
}

TEST_P(RealDevice, SolvesSparselyAsTheCpuDoes) {
  Runtime runtime({.backend = GetParam()});
  expect_sparse_solves_match(runtime, 1031, 1100);
}

INSTANTIATE_TEST_SUITE_P(Gpu, RealDevice, testing::Values(Backend::cuda, Backend::kokkos),
                         [](const auto& test) { return std::string(name_of(test.param)); });

TEST(SelftestOnRanks, PassesWhatIsPresentAndSaysWhyItSkipsTheRest) {
  const auto info = system_info(world());
  std::vector<std::string> names;
  for (const auto& check : selftest(world())) {
    SCOPED_TRACE(check.name + ": " + check.detail);
    names.push_back(check.name);
    EXPECT_NE(check.outcome, Check::Outcome::failed);
    EXPECT_FALSE(check.detail.empty());
    if (check.name == "cpu") {
      EXPECT_GT(check.pairs_per_second.value_or(0), 0);
    } else if (check.name == "mpi") {
      EXPECT_EQ(check.outcome == Check::Outcome::passed, info.ranks > 1);
    }
  }
  EXPECT_THAT(names, testing::IsSupersetOf({"cpu", "cpu solve", "cuda", "kokkos", "mpi", "nccl"}));
}

}  // namespace
}  // namespace cosink::test
