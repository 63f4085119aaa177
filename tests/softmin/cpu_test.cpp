#include "softmin/cpu/cpu.hpp"

#include <hwy/targets.h>

#include <numbers>
#include <set>

#include "parallel/runtime.hpp"
#include "support/backend_checks.hpp"

namespace cosink::test {
namespace {

/// Runs `check` once with each instruction set that both the build and this machine have.
template <class Check>
void on_each_instruction_set(Check check) {
  std::set<std::string> seen;
  for (auto targets = hwy::SupportedTargets(); targets != 0; targets &= targets - 1) {
    hwy::SetSupportedTargetsForTest(targets);
    const auto device = open_cpu(true);
    SCOPED_TRACE(device->description());
    if (seen.insert(device->description()).second) check(*device);
  }
  hwy::SetSupportedTargetsForTest(0);
  EXPECT_GE(seen.size(), HWY_ARCH_X86 ? 2 : 1);
}

TEST(ReferenceSoftmin, SumsTwoAtomsByTheDefinition) {
  const Points atoms{1, {0, 2}};
  const auto loaded = open_reference()->load(atoms, Cost::sqeuclidean, Precision::float64);
  loaded->set_heights(std::vector{0.0, 1.0}, 0.5);
  const auto partials = loaded->reduce(Points{1, {0.5}}, {Integrand::Kind::values, atoms});
  EXPECT_DOUBLE_EQ(std::exp(partials.max[0]) * partials.sums[0][0],
                   std::exp(-0.5) + std::exp(-2.5));
  EXPECT_DOUBLE_EQ(std::exp(partials.max[0]) * partials.sums[0][1], 2 * std::exp(-2.5));
}

TEST(CpuSoftmin, MatchesTheReferenceOnAwkwardSizes) {
  on_each_instruction_set([](Device& device) { expect_matches_reference(device); });
}

TEST(CpuSoftmin, MatchesTheReferenceWhereTilesAreSkipped) {
  on_each_instruction_set([](Device& device) {
    for (const auto cost : {Cost::sqeuclidean, Cost::euclidean, Cost::cityblock}) {
      expect_matches_reference(device, {.queries = 515, .atoms = 1027, .dimension = 2, .eps = 0.02},
                               cost);
    }
  });
}

TEST(ReferenceSoftmin, TakesTheNearestImage) {
  const Points atoms{2, {9.5, 9.5}};
  const auto loaded =
      open_reference()->load(atoms, {Cost::sqeuclidean, {10, 0}}, Precision::float64);
  loaded->set_heights(std::vector{0.0}, 1);
  const auto partials = loaded->reduce(Points{2, {-19, 1}}, {Integrand::Kind::gap});
  EXPECT_DOUBLE_EQ(partials.max[0], -(1.5 * 1.5 + 8.5 * 8.5));
  EXPECT_EQ(partials.sums.coordinates, (std::vector{1.0, 1.5, -8.5}));
}

/// Heights as steep as a shift by a third of the box makes them, so that the best partners lie
/// across the edge and near the far side. The atoms are enough for the tree.
TEST(CpuSoftmin, SkipsNothingThatMattersInABox) {
  const auto in_box = [](Points points) {
    for (double& x : points.coordinates) x = within_box(x, 1);
    return points;
  };
  const auto atoms = in_box(random_points(9000, 2, 1));
  const auto queries = in_box(random_points(700, 2, 2));
  for (const auto kind : all_costs) {
    for (const double steepness : {0.0, 0.12}) {
      const Metric cost(kind, {1, steepness == 0 ? 1.0 : 0.0});
      std::vector<double> heights;
      heights.reserve(atoms.size());
      for (std::size_t j = 0; j < atoms.size(); ++j)
        heights.push_back(steepness * std::sin(2 * std::numbers::pi * atoms[j][0]));
      const auto reduce_on = [&](Device& device, double most_visited) {
        const auto loaded = device.load(atoms, cost, Precision::float64);
        loaded->set_heights(heights, 1e-4);
        EXPECT_LE(loaded->visited_share(queries), most_visited);
        return loaded->reduce(queries, {Integrand::Kind::gap});
      };
      expect_same_partials(reduce_on(*open_cpu(true), 0.5), reduce_on(*open_reference(), 1), 1e-10);
    }
  }
}

TEST(CpuSoftmin, MatchesTheReferenceInABox) {
  on_each_instruction_set([](Device& device) {
    for (const auto kind : all_costs)
      expect_matches_reference(device, {25, 65, 3}, {kind, {1.5, 0, 2.25}});
  });
}

TEST(CpuSoftmin, PoursEachQuerysMassByItsTerms) {
  const Points atoms{1, {0, 1, 3}};
  const Points queries{1, {0, 2}};
  // The terms are as 1 : 1 : 0 and e⁻⁴ : 1 : 0.
  const double share = 1 / (1 + std::exp(4));
  const double entropy = -share * std::log(share) - (1 - share) * std::log(1 - share);
  on_each_instruction_set([&](Device& device) {
    for (const auto precision : {Precision::float32, Precision::float64}) {
      const auto loaded = device.load(atoms, Cost::sqeuclidean, precision);
      loaded->set_heights(std::vector{0.0, 1.0, -HUGE_VAL}, 1);
      const auto poured = loaded->pourer()->pour(queries, std::vector{0.25, 0.75});
      const double tolerance = precision == Precision::float32 ? 1e-5 : 1e-14;
      EXPECT_NEAR(poured.received[0], 0.125 + 0.75 * share, tolerance);
      EXPECT_NEAR(poured.received[1], 0.875 - 0.75 * share, tolerance);
      EXPECT_EQ(poured.received[2], 0);
      EXPECT_NEAR(poured.entropy, 0.25 * std::numbers::ln2 + 0.75 * entropy, tolerance);
    }
  });
}

TEST(CpuSoftmin, GivesTheSameBitsForAnyThreadCount) {
  const auto queries = random_points(3000, 3, 1);
  const auto atoms = random_points(2000, 3, 2);
  for (const double eps : {0.01, 1.0}) {
    const auto with_threads = [&](int threads) {
      const ThreadScope scope(threads);
      const auto loaded = open_cpu(true)->load(atoms, Cost::sqeuclidean, Precision::float32);
      loaded->set_heights(std::vector(atoms.size(), 0.0), eps);
      const std::vector masses(queries.size(), 1.0 / 3000);
      return std::pair{loaded->reduce(queries, {}).sums.coordinates,
                       loaded->pourer()->pour(queries, masses).received};
    };
    EXPECT_EQ(with_threads(1), with_threads(3));
  }
}

TEST(CpuSoftmin, SharesManyAtomsAmongTheThreadsOfALargeNode) {
  EXPECT_GE(cpu::parts_of_atoms(1, 10'000'000), 4 * 128);
  const auto queries = random_points(5, 3, 1);
  const auto atoms = random_points(60'001, 3, 2);
  const auto reduce_on = [&](Device& device, int threads) {
    const ThreadScope scope(threads);
    const auto loaded = device.load(atoms, Cost::sqeuclidean, Precision::float64);
    loaded->set_heights(std::vector(atoms.size(), 0.0), 0.01);
    return loaded->reduce(queries, {Integrand::Kind::cost});
  };
  const auto on_many = reduce_on(*open_cpu(true), 128);
  EXPECT_EQ(on_many.sums.coordinates, reduce_on(*open_cpu(true), 1).sums.coordinates);
  expect_same_partials(on_many, reduce_on(*open_reference(), 1), 1e-10);
}

}  // namespace
}  // namespace cosink::test
