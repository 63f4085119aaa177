#include "gpu/checks.hpp"
#include "gpu/sparse_checks.hpp"
#include "gpu/stand_in/fixture.hpp"

namespace cosink::test {
namespace {

using EmulatedKernels = OnStandIn;

TEST_F(EmulatedKernels, MatchTheReferenceOnAwkwardSizes) { expect_matches_reference(*open()); }

TEST_F(EmulatedKernels, MatchTheReferenceInABox) {
  const auto device = open();
  for (const auto kind : all_costs) {
    for (const std::size_t dimension : {2, 6, 7, 19}) {
      std::vector<double> periods(dimension, 1.5);
      periods[1] = 0;
      periods.back() = 2.25;
      expect_matches_reference(*device, {9, 65, dimension}, {kind, periods});
    }
  }
}

TEST_F(EmulatedKernels, ScreenAsPlainLoopsDo) { expect_screening_matches(*open()); }

TEST_F(EmulatedKernels, TakeAPoolThroughItsPassesAsTheCpuDoes) {
  Runtime runtime({.backend = Backend::cuda});
  expect_pools_match(runtime);
}

TEST_F(EmulatedKernels, PassTheHardCases) { expect_hard_cases(*open()); }

/// One processor takes few blocks, so each of them goes through several tiles and slabs.
TEST_F(EmulatedKernels, ReuseSharedMemoryForSeveralTiles) {
  conditions.processors = 1;
  const auto device = open();
  expect_matches_reference(*device, {5, 4200, 3}, Cost::sqeuclidean);
  expect_matches_reference(*device, {9, 1100, 18}, Cost::euclidean);
}

TEST_F(EmulatedKernels, MatchTheReferenceInBlocksOfTheRealSize) {
  const auto device = open();
  conditions.threads = gpu::max_threads;
  const auto atoms = random_points(130, 17, 1);
  const auto heights = random_points(130, 1, 2).coordinates;
  const auto queries = random_points(131, 17, 3);
  expect_single_matches(*device, atoms, heights, 4, queries, Cost::sqeuclidean, 2e-5);
  expect_single_matches(*device, atoms, heights, 4, queries.view().slice(0, 65), Cost::euclidean,
                        2e-5, {Integrand::Kind::cost_gradient});
  expect_single_matches(*device, random_points(130, 5, 4), heights, 1, random_points(515, 5, 5),
                        Cost::sqeuclidean, 2e-5);
  EXPECT_LT(screening_error(*device, {131, 130, 3}, Cost::sqeuclidean, Precision::float32), 1e-4);
}

}  // namespace
}  // namespace cosink::test
