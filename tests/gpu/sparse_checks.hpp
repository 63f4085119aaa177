/// The sparse solver on a GPU back end, against the same on the CPU.
#pragma once

#include <gtest/gtest.h>

#include "core/names.hpp"
#include "softmin/comparison.hpp"
#include "solvers/sparse/pool_comparison.hpp"
#include "solvers/sparse/sparse_solver.hpp"
#include "solvers/stopping.hpp"
#include "support/points.hpp"

namespace cosink::test {

inline Measure random_shard(const Communicator& comm, std::size_t count, std::size_t dimension,
                            std::uint64_t seed) {
  return shard_of(uniform_on(random_points(count, dimension, seed)), comm);
}

/// A lone row, a lone column, columns longer than a piece, and a factor with wide waves.
inline void expect_pools_match(Runtime& runtime) {
  for (const auto& [rows, columns, dimension] :
       {Sizes{1, 1, 1}, {1, 9, 2}, {9, 1, 2}, {401, 3, 3}, {65, 263, 17}, {259, 257, 2}}) {
    SCOPED_TRACE(testing::Message() << rows << " × " << columns);
    const auto source = random_shard(runtime.comm, rows, dimension, 1);
    const auto target = random_shard(runtime.comm, columns, dimension, 2);
    const double eps = 0.05 * static_cast<double>(dimension);
    for (const auto& problem :
         {Problem{Cost::sqeuclidean, eps}, Problem{Cost::cityblock, eps, 2.0, 7.0}})
      EXPECT_LE(pool_difference(runtime, source, target, problem), largest_fair_pool_difference);
  }
}

/// From 0, by way of a milder eps.
inline Iterate solved_sparsely(Runtime& runtime, const Measure& source, const Measure& target,
                               const Problem& problem) {
  const Goal goal{.gap = 1e-7, .misplaced = 1e-4, .rounding = 0};
  const SemiDual dual(runtime, source, target, problem);
  SparseSolver solver(runtime, dual);
  solver.start(std::vector<double>(target.size()), 4 * problem.eps, goal);
  solver.start(solver.measured().next, problem.eps, goal);
  for (int step = 0; step < 60 && !meets(solver.measured(), goal); ++step) solver.step(goal);
  EXPECT_TRUE(meets(solver.measured(), goal));
  return solver.measured();
}

/// Every cost, in open space and in a box, and once unbalanced.
inline void expect_sparse_solves_match(Runtime& runtime, std::size_t rows, std::size_t columns) {
  auto on_cpu = runtime;
  on_cpu.device = open_cpu(true);
  const auto source = random_shard(runtime.comm, rows, 2, 1);
  const auto target = random_shard(runtime.comm, columns, 2, 2);
  std::vector<Problem> problems{{Cost::sqeuclidean, 0.05, 1.0, 3.0}};
  for (const auto kind : all_costs)
    problems.insert(problems.end(), {{kind, 0.05}, {Metric(kind, {2.5, 0}), 0.05}});
  for (const auto& problem : problems) {
    SCOPED_TRACE(testing::Message()
                 << name_of(problem.cost.kind) << ", box " << problem.cost.wraps());
    const auto found = solved_sparsely(runtime, source, target, problem);
    const auto expected = solved_sparsely(on_cpu, source, target, problem);
    EXPECT_NEAR(found.value, expected.value, 1e-7 + found.rounding + expected.rounding);
  }
}

}  // namespace cosink::test
