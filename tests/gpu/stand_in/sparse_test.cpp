#include "gpu/sparse_checks.hpp"
#include "gpu/stand_in/fixture.hpp"
#include "solvers/sparse/conjugate_gradients.hpp"
#include "support/world.hpp"

namespace cosink::test {
namespace {

/// On one rank too.
class SparseCudaOnRanks : public OnStandIn {
 protected:
  /// Calls `work` with a pool's system, and what to start it from.
  template <class Work>
  void with_system(Runtime& runtime, std::size_t points, const Work& work) {
    const Problem problem{Cost::sqeuclidean, 0.1};
    Screener screener(runtime, random_shard(runtime.comm, points, 2, 1),
                      random_shard(runtime.comm, points, 2, 2), problem.cost);
    const auto& target = screener.target;
    const std::vector<double> zeros(target.size());
    const auto screening = screener.screen(problem, zeros,
                                           {std::vector(screener.source.size(), 8.0),
                                            std::vector(screener.source.size(), 48.0), 1e-3});
    const PoolDual dual(*runtime.device, screening.pool, problem, screening.log_row_masses,
                        target.log_weights);
    Curvature curvature(screening.pool);
    const auto point = dual.at(zeros, &curvature, 1e-6);
    const Dissection factor(screening.pool.columns, curvature.links(), target.weights,
                            target.weights);
    const auto system = open_system(dual, curvature);
    for (const auto* preconditioner : {static_cast<const Dissection*>(nullptr), &factor}) {
      system->set_factor(preconditioner);
      system->start({1, target.weights, target.weights, target.weights}, point.received);
      work(*system, dual, screening.pool);
    }
  }

  std::size_t bytes_moved_by(const std::function<void()>& work) {
    record.bytes_uploaded = record.bytes_downloaded = 0;
    work();
    return record.bytes_uploaded + record.bytes_downloaded;
  }
};

TEST_F(SparseCudaOnRanks, PassesMatchTheCpus) {
  Runtime runtime({.backend = Backend::cuda}, world());
  if (runtime.comm.size() == 1) GTEST_SKIP() << "the kernels' tests do this on one rank";
  expect_pools_match(runtime);
}

TEST_F(SparseCudaOnRanks, SolvesMatchTheCpus) {
  conditions.threads = 1;
  Runtime runtime({.backend = Backend::cuda}, world());
  record.sifts = 0;
  expect_sparse_solves_match(runtime, 67, 131);
  EXPECT_GT(record.sifts, 0);
  EXPECT_GT(record.row_passes, 0);
}

TEST_F(SparseCudaOnRanks, AStepOfConjugateGradientsMovesOnlySumsAndSharedColumns) {
  Runtime runtime({.backend = Backend::cuda}, world());
  with_system(runtime, 300, [&](LinearSystem& system, const PoolDual& dual, const Pool& pool) {
    const auto moved = bytes_moved_by([&] {
      system.advance(1 / system.apply());
      system.turn(0.5);
    });
    // Lent and borrowed columns go each way, twice with a factor, and so does the factor's border.
    const std::size_t shared = runtime.comm.size() == 1 ? 0 : pool.columns.size();
    EXPECT_LE(moved, sizeof(double) * (4 + (system.has_factor() ? 6 : 2) * shared));
    const std::vector move(pool.own_columns(), 1.0);
    EXPECT_EQ(bytes_moved_by([&] { dual.at(move); }), 8 * pool.rows + 16 * pool.columns.size());
  });
}

TEST_F(SparseCudaOnRanks, AFaultAtAnyLaunchOfASolveStopsAllRanks) {
  conditions.threads = 1;
  for (const int launches : {0, 1, 2, 3, 5, 8, 13, 21, 34}) {
    Runtime runtime({.backend = Backend::cuda}, world());
    const auto fail_within = [&](LinearSystem& system, const PoolDual&, const Pool&) {
      if (system.has_factor() != (launches > 3)) return;
      conditions.kernels_fault = runtime.comm.rank() == runtime.comm.size() - 1;
      conditions.launches_before_a_fault = launches;
      for (int step = 0; step < 20; ++step) system.advance(1e-3 / system.apply());
    };
    EXPECT_THAT([&] { with_system(runtime, 60, fail_within); }, fails_with("illegal address"));
    conditions.kernels_fault = false;
    machine().fault = cudaSuccess;
  }
}

TEST_F(SparseCudaOnRanks, AWrongPassIsSeen) {
  conditions.pools_miscount = true;
  Runtime runtime({.backend = Backend::cuda}, world());
  EXPECT_GT(pool_difference(runtime, random_shard(runtime.comm, 20, 2, 1),
                            random_shard(runtime.comm, 20, 2, 2), {Cost::sqeuclidean, 1}),
            1e-3);
}

}  // namespace
}  // namespace cosink::test
