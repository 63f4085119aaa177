#include "compress/nnls/nnls.hpp"

#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include <algorithm>
#include <cmath>
#include <numeric>

#include "parallel/runtime.hpp"
#include "support/points.hpp"
#include "support/world.hpp"

namespace cosink::test {
namespace {

using testing::DoubleNear;
using testing::Pointwise;

/// b − A w by plain loops, independent of the solver's kernels.
std::vector<double> residual_of(const Points& columns, const std::vector<double>& weights,
                                std::vector<double> target) {
  for (std::size_t j = 0; j < columns.size(); ++j) {
    for (std::size_t k = 0; k < target.size(); ++k) target[k] -= weights[j] * columns[j][k];
  }
  return target;
}

double product(std::span<const double> x, std::span<const double> y) {
  return std::inner_product(x.begin(), x.end(), y.begin(), 0.0);
}

/// Non-negative columns that span only `rank` dimensions, so most targets lie outside their cone.
Points low_rank_columns(std::size_t count, std::size_t rows, std::size_t rank, std::uint64_t seed) {
  const auto basis = random_points(rank, rows, seed);
  const auto mixing = random_points(count, rank, seed + 1);
  auto columns = Points::zeros(count, rows);
  for (std::size_t j = 0; j < count; ++j) {
    for (std::size_t r = 0; r < rank; ++r) {
      for (std::size_t k = 0; k < rows; ++k) columns[j][k] += std::abs(mixing[j][r]) * basis[r][k];
    }
  }
  return columns;
}

NnlsSolution solve_sharded(const Points& columns, const std::vector<double>& target,
                           const std::vector<double>& start = {}) {
  const auto comm = Communicator::open(world().communicator);
  auto whole = uniform_on(columns);
  whole.weights = start;
  whole.weights.resize(columns.size());
  const auto shard = shard_of(whole, comm);
  auto solution = solve_nnls(comm, shard.points, target, {.start = shard.weights});
  solution.weights = comm.gather_all(solution.weights);
  return solution;
}

/// Karush, Kuhn and Tucker's conditions, which suffice for a convex problem.
void expect_optimal(const Points& columns, const std::vector<double>& target,
                    const NnlsSolution& solution) {
  const auto residual = residual_of(columns, solution.weights, target);
  const double scale = std::sqrt(product(target, target));
  EXPECT_NEAR(solution.residual, std::sqrt(product(residual, residual)), 1e-11 * scale);
  for (std::size_t j = 0; j < columns.size(); ++j) {
    const double slope = product(columns[j], residual);
    const double slack = 1e-11 * scale * std::sqrt(product(columns[j], columns[j]));
    ASSERT_GE(solution.weights[j], 0);
    ASSERT_LE(solution.weights[j] > 0 ? std::abs(slope) : slope, slack) << "column " << j;
  }
}

std::size_t support_size(const NnlsSolution& solution) {
  return solution.weights.size() -
         std::count(solution.weights.begin(), solution.weights.end(), 0.0);
}

TEST(NnlsOnRanks, ClipsTheTargetForOrthogonalColumns) {
  const auto solution = solve_sharded({3, {2, 0, 0, 0, 1, 0, 0, 0, 4}}, {6, -5, 2});
  EXPECT_THAT(solution.weights, Pointwise(DoubleNear(1e-15), {3.0, 0.0, 0.5}));
  EXPECT_DOUBLE_EQ(solution.residual, 5);
}

TEST(NnlsOnRanks, IsOptimalOnTallWideAndRankDeficientMatrices) {
  for (const std::size_t rows : {1, 7, 61}) {
    for (const std::size_t count : {1, 30, 2500}) {
      for (const std::size_t rank : {1, 5, 80}) {
        SCOPED_TRACE(testing::Message() << rows << " x " << count << " of rank " << rank);
        const auto columns = low_rank_columns(count, rows, rank, rows + count);
        auto target = random_points(1, rows, rank).coordinates;
        for (std::size_t k = 0; k < rows; ++k) target[k] += columns[0][k];
        const auto solution = solve_sharded(columns, target);
        expect_optimal(columns, target, solution);
        EXPECT_LE(support_size(solution), std::min(rows, rank));
      }
    }
  }
}

TEST(NnlsOnRanks, IgnoresZeroColumnsAndUsesOneOfEachRepeat) {
  auto columns = random_points(6, 9, 1);
  columns.append(Points(columns));
  columns.append(Points::zeros(3, 9));
  auto target = residual_of(columns, std::vector(15, -1.0), std::vector(9, 0.0));
  const auto solution = solve_sharded(columns, target);
  expect_optimal(columns, target, solution);
  EXPECT_EQ(support_size(solution), 6U);
  EXPECT_EQ(support_size(solve_sharded(columns, std::vector(9, 0.0))), 0U);
}

TEST(NnlsOnRanks, FitsExactlyOnAnIllConditionedMatrix) {
  auto columns = Points::zeros(400, 50);
  for (std::size_t j = 0; j < 400; ++j) {
    for (std::size_t k = 0; k < 50; ++k) columns[j][k] = std::pow(static_cast<double>(j) / 399, k);
  }
  const auto target = residual_of(columns, std::vector(400, -1.0 / 400), std::vector(50, 0.0));
  const auto residual = residual_of(columns, solve_sharded(columns, target).weights, target);
  EXPECT_LT(std::sqrt(product(residual, residual)), 1e-13);
}

TEST(NnlsOnRanks, TakesSeveralColumnsAStepAndNoneFromItsOwnAnswer) {
  const auto columns = random_points(600, 100, 2);
  const auto target = random_points(1, 100, 3).coordinates;
  const auto cold = solve_sharded(columns, target);
  EXPECT_EQ(support_size(cold), 100U);
  EXPECT_LT(cold.steps, 25);
  const auto warm = solve_sharded(columns, target, cold.weights);
  EXPECT_EQ(warm.steps, 0);
  EXPECT_THAT(warm.weights, Pointwise(DoubleNear(1e-10), cold.weights));
}

TEST(NnlsOnRanks, RecoversFromAPoorWarmStart) {
  const auto columns = low_rank_columns(200, 30, 12, 4);
  const auto target = random_points(1, 30, 5).coordinates;
  expect_optimal(columns, target, solve_sharded(columns, target, std::vector(60, 9.0)));
}

TEST(NnlsOnRanks, CanBeStoppedWhileItFactorisesAWarmStart) {
  const auto comm = Communicator::open(world().communicator);
  const auto columns = uniform_on(random_points(200, 300, 8));
  const auto shard = shard_of(columns, comm);
  const auto target = residual_of(columns.points, columns.weights, std::vector(300, 0.0));
  int polls = 0;
  const auto solution =
      solve_nnls(comm, shard.points, target,
                 {.tolerance = 1, .start = shard.weights, .poll = [&] { ++polls; }});
  EXPECT_EQ(solution.steps, 0);
  EXPECT_GE(polls, 4);
}

TEST(Nnls, HasTheSameBitsOnAnyNumberOfThreads) {
  const auto columns = random_points(1500, 301, 6);
  const auto target = random_points(1, 301, 7).coordinates;
  const auto on = [&](int threads) {
    const ThreadScope scope(threads);
    return solve_nnls({}, columns, target).weights;
  };
  EXPECT_EQ(on(1), on(3));
}

}  // namespace
}  // namespace cosink::test
