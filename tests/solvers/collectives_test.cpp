/// How often a solver's step makes the ranks meet.
#include <gtest/gtest.h>

#include "solvers/multilevel/stage.hpp"
#include "support/points.hpp"
#include "support/world.hpp"

namespace cosink::test {
namespace {

/// Counts the reductions and the other collectives, also within its parts.
class CountingTransport final : public Transport {
 public:
  struct Counts {
    int sums = 0;
    int all = 0;
  };

  CountingTransport(std::unique_ptr<Transport> inner, Counts& counts)
      : inner_(std::move(inner)), counts_(counts) {}

  Place place() const override { return inner_->place(); }
  std::unique_ptr<Transport> split(int group) override {
    return std::make_unique<CountingTransport>(inner_->split(group), counts_);
  }
  void reduce(std::span<double> values, Reduction how) override {
    ++counts_.sums;
    counted().reduce(values, how);
  }
  void reduce_mixed(std::span<double> values, std::size_t sums) override {
    ++counts_.sums;
    counted().reduce_mixed(values, sums);
  }
  void reduce(std::span<Index> values, Reduction how) override { counted().reduce(values, how); }
  void transpose(std::span<const Index> out, std::span<Index> in) override {
    counted().transpose(out, in);
  }
  void broadcast(std::span<std::byte> bytes, int root) override {
    counted().broadcast(bytes, root);
  }
  void gather_all(std::span<const std::byte> own, std::span<std::byte> all,
                  std::span<const Index> sizes) override {
    counted().gather_all(own, all, sizes);
  }
  void exchange(std::span<const std::byte> out, std::span<const Index> out_sizes,
                std::span<std::byte> in, std::span<const Index> in_sizes) override {
    counted().exchange(out, out_sizes, in, in_sizes);
  }

 private:
  Transport& counted() {
    ++counts_.all;
    return *inner_;
  }

  std::unique_ptr<Transport> inner_;
  Counts& counts_;
};

/// The steps of one call to improve a level of so many atoms a side, and their collectives.
std::pair<int, CountingTransport::Counts> improve_once(std::size_t atoms, const Goal& goal) {
  CountingTransport::Counts counts;
  Runtime runtime({}, world());
  runtime.comm = Communicator(std::make_unique<CountingTransport>(
      open_mpi_transport(world().communicator.value()), counts));
  const auto side = [&](std::uint64_t seed) {
    return std::make_shared<Measure>(
        shard_of(uniform_on(random_points(atoms, 3, seed)), runtime.comm));
  };
  Stage stage(runtime, {side(1), side(2)}, {}, {Cost::sqeuclidean, 0.1}, 6, Solvers::dense);
  std::vector<double> g;
  g.reserve(stage.level().target->size());
  for (std::size_t j = 0; j < stage.level().target->size(); ++j)
    g.push_back(stage.level().target->points[j][0]);
  stage.start(g, 0.1, goal);
  counts = {};
  const int steps = stage.improve(goal);
  return {steps, counts};
}

TEST(CollectivesOnRanks, ADenseStepMergesItsSumsThreeTimes) {
  if (Communicator::open(world().communicator).size() == 1) GTEST_SKIP() << "needs several ranks";
  const auto [steps, counts] = improve_once(1500, {.gap = 1e-9});
  EXPECT_EQ(steps, 1);
  EXPECT_EQ(counts.sums, 3);
  EXPECT_LE(counts.all, 11);
}

TEST(CollectivesOnRanks, ASmallLevelOnlyAgreesThatNoRankHasFailed) {
  if (Communicator::open(world().communicator).size() == 1) GTEST_SKIP() << "needs several ranks";
  const auto [steps, counts] = improve_once(128, {.gap = 1e-9, .rough = true});
  EXPECT_GT(steps, 1);
  EXPECT_EQ(counts.all, 1);
}

}  // namespace
}  // namespace cosink::test
