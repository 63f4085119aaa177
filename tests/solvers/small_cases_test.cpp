#include <gtest/gtest.h>

#include <numeric>

#include "solvers/estimate.hpp"

namespace cosink::test {
namespace {

Measure on_line(std::vector<double> x, std::vector<double> weights = {}) {
  auto measure = uniform_on({1, std::move(x)});
  if (!weights.empty()) measure.weights = std::move(weights);
  return measure;
}

Measure evenly_spaced(int count, double from, double to) {
  std::vector<double> x(count);
  for (int i = 0; i < count; ++i) x[i] = from + (to - from) * i / (count - 1);
  return on_line(x);
}

struct SmallCase {
  const char* name;
  Measure source;
  Measure target;
  Options options;
  double value;
};

/// From dense double-precision Sinkhorn, and for the unbalanced case from minimising the primal.
std::vector<SmallCase> small_cases() {
  const auto pair = on_line({0, 1});
  const auto plane_x = uniform_on({2, {0, 0, 1, 2}});
  const auto plane_y = uniform_on({2, {1, 0, 3, 1, 0, 1}});
  return {
      {"equal pairs", pair, pair, {.eps = 1}, 0.3798854930},
      {"far from the origin",
       on_line({10000, 10001}),
       on_line({10000, 10001}),
       {.eps = 1},
       0.3798854930},
      {"a zero weight", on_line({0, 1, 1000}, {1, 1, 0}), pair, {.eps = 1}, 0.3798854930},
      {"single points", on_line({1}), on_line({1}), {.eps = 1}, 0},
      {"an underflowing kernel", pair, on_line({10, 11}), {.eps = 0.01}, 100.0069314718},
      {"unequal sizes", pair, on_line({0, 1, 2}), {.eps = 1}, 0.8774794463},
      {"weights", on_line({0, 1}, {1, 3}), on_line({0, 1, 2}), {.eps = 1}, 0.7051509575},
      {"euclidean", plane_x, plane_y, {.eps = 0.5, .cost = Cost::euclidean}, 1.6611899880},
      {"cityblock", plane_x, plane_y, {.eps = 0.5, .cost = Cost::cityblock}, 1.9840724067},
      {"unbalanced", pair, on_line({0, 1, 5}), {.eps = 1, .rho = 2}, 1.3618154353},
      {"source rho", pair, on_line({0, 1, 5}), {.eps = 1, .source_rho = 2}, 5.8720997253},
      {"target rho", on_line({0, 1, 5}), pair, {.eps = 1, .target_rho = 2}, 5.8720997253},
      {"two rhos", pair, on_line({0, 1, 5}), {.eps = 1, .rho = 50, .source_rho = 1}, 5.0229156218},
      {"grids", evenly_spaced(10, 0, 5), evenly_spaced(20, 1, 3), {.eps = 1}, 2.0868850338},
  };
}

TEST(SmallCasesOnRanks, ComeOutToSevenDigitsByEachMethodAndBackEnd) {
  for (auto small : small_cases()) {
    for (const auto method : {Method::corrective, Method::sinkhorn}) {
      SCOPED_TRACE(small.name);
      small.options.method = method;
      small.options.compute.backend =
          method == Method::sinkhorn ? Backend::reference : Backend::cpu;
      small.options.tol = 1e-9;
      const auto report = estimate(small.source, small.target, small.options).report;
      EXPECT_NEAR(report.value, small.value, 1e-8);
      EXPECT_TRUE(report.converged) << report.advice;
    }
  }
}

TEST(DivergenceOnRanks, BetweenTwoGrids) {
  const auto result = estimate(evenly_spaced(10, 0, 5), evenly_spaced(20, 1, 3),
                               {.eps = 1, .tol = 1e-9, .divergence = true});
  EXPECT_NEAR(result.report.divergence.value_or(0), 1.2046816180, 1e-8);
}

TEST(DivergenceOnRanks, OfAShiftedCopyIsTheSquaredShift) {
  const auto x = random_points(300, 3, 1);
  const auto result = estimate(uniform_on(x), uniform_on(shifted(x, {1, 2, 2})),
                               {.eps = 0.5, .tol = 1e-7, .divergence = true});
  EXPECT_NEAR(result.report.divergence.value_or(0), 9.0, 1e-6);
}

TEST(TransportCostOnRanks, BetweenEqualPairsIsTheMassThatCrosses) {
  const auto result = estimate(on_line({0, 1}), on_line({0, 1}), {.eps = 1, .tol = 1e-9});
  EXPECT_NEAR(result.report.transport_cost, 1 / (1 + std::exp(1.0)), 1e-8);
}

TEST(SamplingErrorOnRanks, ToOnePointIsTheStandardErrorOfTheMeanCost) {
  // The costs are 0, 1, 4 and 9: mean 3.5, variance 12.25.
  const auto result = estimate(on_line({0, 1, 2, 3}), on_line({0}), {.eps = 1});
  EXPECT_NEAR(result.report.value, 3.5, 1e-9);
  EXPECT_NEAR(result.report.sampling_error, std::sqrt(12.25 / 4), 1e-9);
}

TEST(SlowModesOnRanks, ALittleMassCrossesBetweenFarClusters) {
  // A thousandth must cross, at a cost of 1e6. The plan is (0.5, 0.001; 0, 0.499).
  const double entropy =
      0.5 * std::log(1 / 0.501) + 0.001 * std::log(0.001 / 0.501 / 0.5) + 0.499 * std::log(2.0);
  const auto report =
      estimate(on_line({0, 1000}, {501, 499}), on_line({0, 1000}), {.eps = 1}).report;
  EXPECT_NEAR(report.value, 1000 + entropy, report.error.value_or(0));
  EXPECT_TRUE(report.converged) << report.advice;
}

TEST(UnbalancedOnRanks, GivesUpAllMassThatIsTooFarToMove) {
  const auto report = estimate(on_line({0, 1}), on_line({1e4, 2e4}), {.eps = 1, .rho = 3}).report;
  EXPECT_NEAR(report.value, 2 * 3 + 1, 1e-9);
}

TEST(UnbalancedOnRanks, TendsToBalancedForLargeRho) {
  const auto report =
      estimate(on_line({0, 1}), on_line({0, 1, 2}), {.eps = 1, .tol = 1e-9, .rho = 1e12}).report;
  EXPECT_NEAR(report.value, 0.8774794463, 1e-8);
}

}  // namespace
}  // namespace cosink::test
