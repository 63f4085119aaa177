#include <cstdlib>
#include <future>

#include "cosink/selftest.hpp"
#include "gpu/checks.hpp"
#include "gpu/stand_in/fixture.hpp"
#include "parallel/sharded_softmin.hpp"
#include "support/world.hpp"

namespace cosink::test {
namespace {

using testing::HasSubstr;

class CudaOnRanks : public OnStandIn {
 protected:
  void SetUp() override {
    OnStandIn::SetUp();
    if (comm.size() == 1) GTEST_SKIP() << "needs several ranks";
    ASSERT_EQ(unsetenv("COSINK_NCCL_TIMEOUT"), 0);
    ASSERT_EQ(unsetenv("COSINK_NCCL"), 0);
  }

  /// With `atoms` in all, of which a rank may have none.
  void expect_sharded_softmin(Runtime& runtime, std::size_t atoms) const {
    const auto whole = uniform_on(shifted(random_points(atoms, 3, 1), {5, 0, 0}));
    const auto shard = shard_of(whole, comm).points;
    const auto queries = random_points(37, 3, 2 + comm.rank());
    Runtime alone({.backend = Backend::reference});
    runtime.precision = Precision::float64;
    ShardedSoftmin found(runtime, shard, Cost::sqeuclidean);
    ShardedSoftmin expected(alone, whole.points, Cost::sqeuclidean);
    const std::vector<double> own(shard.size());
    const std::vector<double> all(atoms);
    EXPECT_THAT(found(own, queries, {}),
                testing::Pointwise(testing::DoubleNear(1e-11), expected(all, queries, {})));
    const Integrand gradient{Integrand::Kind::cost_gradient};
    EXPECT_THAT(found.mean(own, queries, {}, gradient).coordinates,
                testing::Pointwise(testing::DoubleNear(1e-11),
                                   expected.mean(all, queries, {}, gradient).coordinates));
  }

  /// `notice` is part of what rank 0 must be told, or empty if nothing.
  void expect_merging(const std::string& how, const std::string& notice = "") {
    auto context = world();
    context.on_notice = [&](const std::string& text) { notices.push_back(text); };
    Runtime runtime({}, context);
    EXPECT_THAT(runtime.device->description(), HasSubstr(how));
    record.collectives.clear();
    expect_sharded_softmin(runtime, 500);
    expect_sharded_softmin(runtime, 1);
    EXPECT_EQ(record.collectives.empty(), how != "through NCCL");
    EXPECT_EQ(notices.size(), comm.rank() > 0 || notice.empty() ? 0U : 1U);
    EXPECT_THAT(notices, testing::Each(HasSubstr(notice)));
  }

  Partials reduce(Device& device, std::size_t atoms) const {
    return reduced_on(device, random_points(atoms, 2, 1), std::vector<double>(atoms), 1,
                      random_points(7, 2, 2), Cost::euclidean, Precision::float32,
                      {Integrand::Kind::cost_gradient}, peers_of(comm));
  }

  Communicator comm = Communicator::open(world().communicator);
  bool last = comm.rank() == comm.size() - 1;
  std::string on_last = "on rank " + std::to_string(comm.size() - 1) + ", ";
};

TEST_F(CudaOnRanks, EachTakesTheGpuOfItsLocalRank) {
  EXPECT_TRUE(Runtime({}, world()).ranks_are_alike);
  EXPECT_THAT(record.opened_devices, testing::ElementsAre(comm.rank()));
}

TEST_F(CudaOnRanks, GpusOfTheirOwnMergeThroughNccl) { expect_merging("through NCCL"); }

TEST_F(CudaOnRanks, SoDoRanksThatEachSeeOnlyTheirOwn) {
  conditions.gpus = 1;
  conditions.first_gpu = comm.rank();
  expect_merging("through NCCL");
}

TEST_F(CudaOnRanks, RanksThatShareAGpuMergeThroughMpi) {
  conditions.gpus = comm.size() - 1;
  expect_merging("through MPI: ranks share a GPU", "one rank a GPU");
}

TEST_F(CudaOnRanks, AllMergeThroughMpiIfOneLacksNccl) {
  conditions.has_nccl = !last;
  expect_merging("through MPI: " + on_last + "NCCL cannot be loaded", "cannot be loaded");
}

TEST_F(CudaOnRanks, AllMergeThroughMpiIfOneCannotStartNccl) {
  conditions.nccl_starts = !last;
  expect_merging("through MPI: " + on_last + "NCCL failed: system error", "system error");
}

TEST_F(CudaOnRanks, AllMergeThroughMpiIfTheFirstCollectiveFails) {
  ASSERT_EQ(setenv("COSINK_NCCL_TIMEOUT", "1.5", 1), 0);
  if (last) conditions.network_lasts = 0;
  expect_merging("through MPI: " + on_last + "NCCL failed: remote error", "COSINK_NCCL=0");
  open(peers_of(comm));
  EXPECT_EQ(record.communicator_sizes.size(), 1U) << "a later solve must not wait for it again";
}

TEST_F(CudaOnRanks, AllMergeThroughMpiIfNcclSumsWrongly) {
  conditions.nccl_miscounts = last;
  expect_merging("through MPI: " + on_last + "NCCL gave a wrong sum", "wrong sum");
}

TEST_F(CudaOnRanks, OneRankCanSwitchNcclOff) {
  ASSERT_EQ(setenv("COSINK_NCCL", last ? "0" : "1", 1), 0);
  expect_merging("through MPI: " + on_last + "COSINK_NCCL is 0");
  EXPECT_TRUE(record.communicator_sizes.empty());
}

TEST_F(CudaOnRanks, ABadSettingIsAnError) {
  ASSERT_EQ(setenv("COSINK_NCCL_TIMEOUT", last ? "soon" : "5", 1), 0);
  EXPECT_THAT([&] { open(peers_of(comm)); }, fails_with("not a positive number of seconds"));
  ASSERT_EQ(setenv("COSINK_NCCL", last ? "no" : "1", 1), 0);
  EXPECT_THAT([&] { open(peers_of(comm)); }, fails_with("COSINK_NCCL is \"no\", not 0 or 1"));
}

TEST_F(CudaOnRanks, TheMaximaAreReducedAndThenTheSums) {
  EXPECT_TRUE(reduce(*open(peers_of(comm)), 10).merged);
  const auto on_all = " on " + std::to_string(comm.size());
  EXPECT_THAT(record.collectives, testing::ElementsAre("max of 7" + on_all, "sum of 21" + on_all));
}

TEST_F(CudaOnRanks, ManySolvesStartNcclOnce) {
  for (int solve = 0; solve < 3; ++solve) EXPECT_TRUE(reduce(*open(peers_of(comm)), 10).merged);
  EXPECT_THAT(record.communicator_sizes, testing::ElementsAre(comm.size()));
}

/// One rank keeps an earlier result, and its device with it.
TEST_F(CudaOnRanks, ALinkIsReusedOnlyIfAllHaveIt) {
  auto earlier = open(peers_of(comm));
  if (!last) earlier.reset();
  EXPECT_TRUE(reduce(*open(peers_of(comm)), 10).merged);
  EXPECT_EQ(record.communicator_sizes.size(), 2U);
}

TEST_F(CudaOnRanks, EachRowOfTheGridMergesOnACommunicatorOfItsOwn) {
  if (comm.size() != 4) GTEST_SKIP() << "needs four ranks";
  Runtime runtime({}, world());
  record.collectives.clear();
  expect_sharded_softmin(runtime, 150);
  EXPECT_THAT(record.communicator_sizes, testing::ElementsAre(4, 2));
  // The proof, then a softmin and a mean of the row's 2 × 37 queries.
  EXPECT_THAT(record.collectives,
              testing::ElementsAre("max of 1 on 2", "sum of 1 on 2", "max of 74 on 2",
                                   "sum of 74 on 2", "max of 74 on 2", "sum of 296 on 2"));
}

TEST_F(CudaOnRanks, ARankThatSolvesAloneMergesWithNobody) {
  const Runtime all({}, world());
  record.collectives.clear();
  auto alone = all.alone();
  const Points atom{1, {2.0}};
  if (last) {
    const auto found =
        ShardedSoftmin(alone, atom, Cost::sqeuclidean)(std::vector{0.0}, Points{1, {5.0}}, {});
    EXPECT_NEAR(found.at(0), 9, 1e-6);
  }
  EXPECT_TRUE(record.collectives.empty());
}

TEST_F(CudaOnRanks, OneWithoutAGpuKeepsAllOffTheirs) {
  if (last) conditions.gpus = 0;
  EXPECT_NE(open(peers_of(comm), Backend::automatic)->backend(), Backend::cuda);
  EXPECT_THAT(notices, testing::ElementsAre(HasSubstr("for cuda, " + on_last)));
  EXPECT_THAT([&] { open(peers_of(comm)); },
              fails_with<InputError>(on_last + "there is no usable"));
}

TEST_F(CudaOnRanks, OneWrongGpuStopsAll) {
  conditions.kernels_miscount = last;
  EXPECT_THAT([&] { open(peers_of(comm)); }, fails_with(on_last + "cuda on Stand-in"));
}

TEST_F(CudaOnRanks, OneOutOfMemoryStopsAllBeforeNccl) {
  const auto device = open(peers_of(comm));
  if (last) conditions.memory = record.bytes_held;
  EXPECT_THAT([&] { reduce(*device, 2000); }, fails_with(on_last + "out of device memory"));
  EXPECT_TRUE(record.collectives.empty());
}

TEST_F(CudaOnRanks, OneFaultingKernelStopsAllBeforeNccl) {
  const auto device = open(peers_of(comm));
  conditions.kernels_fault = last;
  EXPECT_THAT([&] { reduce(*device, 10); }, fails_with(on_last + "CUDA failed"));
  EXPECT_TRUE(record.collectives.empty());
}

TEST_F(CudaOnRanks, AnAsynchronousErrorStopsAllWithItsCause) {
  ASSERT_EQ(setenv("COSINK_NCCL_TIMEOUT", "1.5", 1), 0);
  const auto device = open(peers_of(comm));
  if (last) conditions.network_lasts = 1;
  EXPECT_THAT([&] { reduce(*device, 10); }, fails_with(on_last + "NCCL failed: remote error"));
  EXPECT_EQ(record.aborts, 1);
  EXPECT_THAT([&] { reduce(*device, 10); }, fails_with("shut down by an earlier error"));
}

TEST_F(CudaOnRanks, AnAbortThatWaitsForADeadPeerIsLeftBehind) {
  ASSERT_EQ(setenv("COSINK_NCCL_TIMEOUT", "1.5", 1), 0);
  const auto device = open(peers_of(comm));
  if (last) conditions.network_lasts = 0;
  // Without the limit, the abort returns only when this gives up.
  auto& waits = *conditions.abort_waits;
  waits = true;
  std::promise<void> returned;
  auto watch = std::async(std::launch::async, [&waits, done = returned.get_future()] {
    const auto status = done.wait_for(std::chrono::seconds(30));
    waits = false;
    waits.notify_all();
    return status;
  });
  EXPECT_THAT([&] { reduce(*device, 10); }, fails_with(on_last + "NCCL failed: remote error"));
  returned.set_value();
  EXPECT_EQ(watch.get(), std::future_status::ready);
}

TEST_F(CudaOnRanks, TheSelftestPassesCudaMpiAndNccl) {
  conditions.processors = 108;
  conditions.threads = 1;
  for (const auto& check : selftest(world())) {
    if (check.name.starts_with("kokkos")) continue;
    if (check.name == "cuda") {
      EXPECT_NEAR(check.bound_pairs_per_second.value_or(0), comm.size() * 108 * 1.41e9 * 64 / 7, 1);
    }
    EXPECT_EQ(check.outcome, Check::Outcome::passed) << check.name << ": " << check.detail;
  }
  const auto devices = system_info(world()).devices;
  EXPECT_THAT(devices, testing::Contains("rank 1, cuda: Stand-in (GPU 1, sm_80, 1 GiB)"));
}

TEST_F(CudaOnRanks, TheSelftestFailsAWrongGpu) {
  conditions.kernels_miscount = last;
  EXPECT_THAT(selftest(world()), testing::Contains(testing::AllOf(
                                     testing::Field(&Check::name, "cuda"),
                                     testing::Field(&Check::outcome, Check::Outcome::failed))));
}

}  // namespace
}  // namespace cosink::test
