#include "gpu/checks.hpp"
#include "gpu/stand_in/fixture.hpp"
#include "softmin/gpu/gpu_device.hpp"

namespace cosink::test {
namespace {

class CudaHost : public OnStandIn {
 protected:
  void reduce(Device& device, std::size_t queries, std::size_t atoms) {
    expect_single_matches(device, random_points(atoms, 2, 1), std::vector<double>(atoms), 1,
                          random_points(queries, 2, 2), Cost::sqeuclidean, 2e-5);
  }
};

TEST_F(CudaHost, AutoTakesTheGpuAndNamesIt) {
  const auto device = open_device({});
  EXPECT_EQ(device->backend(), Backend::cuda);
  EXPECT_EQ(device->description(), "Stand-in (GPU 0, sm_80, 1 GiB)");
}

TEST_F(CudaHost, WithoutAGpuAutoTakesAnotherBackEndAndCudaIsAnError) {
  conditions.gpus = 0;
  EXPECT_NE(open_device({})->backend(), Backend::cuda);
  EXPECT_THAT([&] { open(); },
              fails_with<InputError>("--backend cuda: there is no usable NVIDIA GPU"));
}

TEST_F(CudaHost, AGpuThatTheBuildHasNoCodeForIsNotTaken) {
  conditions.has_kernels = false;
  EXPECT_NE(open_device({})->backend(), Backend::cuda);
  EXPECT_THAT([&] { open(); }, fails_with<InputError>("CMAKE_CUDA_ARCHITECTURES"));
}

TEST_F(CudaHost, AGpuThatComputesWronglyIsRefused) {
  conditions.kernels_miscount = true;
  EXPECT_THAT([] { open_device({}); }, fails_with("is off by 0.01 from the reference"));
}

TEST_F(CudaHost, AutoSaysWhyItPassesOverAGpu) {
  conditions.has_kernels = false;
  open({}, Backend::automatic);
  conditions.driver = 11000;
  open({}, Backend::automatic);
  const auto says = [](const char* why) {
    return testing::ContainsRegex(std::string("running on the CPU.*") + why);
  };
  EXPECT_THAT(notices,
              testing::ElementsAre(says("sm_80.*CMAKE_CUDA_ARCHITECTURES"), says("old driver")));
}

TEST_F(CudaHost, AutoSaysNothingOfCudaWhereThereIsNoGpu) {
  conditions.gpus = 0;
  open({}, Backend::automatic);
  conditions.driver = 0;
  open({}, Backend::automatic);
  EXPECT_THAT(notices, testing::Each(testing::Not(testing::HasSubstr("for cuda"))));
}

TEST_F(CudaHost, AProcessChecksAGpuOnce) {
  open();
  const int launches = std::exchange(record.launches, 0);
  open();
  EXPECT_GT(launches, 0);
  EXPECT_EQ(record.launches, 0);
}

/// Both softmins of an iteration, each in several rounds, while eps falls.
TEST_F(CudaHost, AnIterationMovesAtMost16BytesAPoint) {
  const auto device = open();
  const auto& queue = *gpu::workspace_of(*device)->queue;
  for (const std::size_t dimension : {1, 5, 40}) {
    for (const auto precision : {Precision::float32, Precision::float64}) {
      const std::array sides{random_points(131, dimension, 1), random_points(70, dimension, 2)};
      const Metric cost =
          dimension == 5 ? Metric(Cost::cityblock, {2, 2, 0, 3, 3}) : Cost::sqeuclidean;
      const std::array loaded{device->load(sides[0], cost, precision),
                              device->load(sides[1], cost, precision)};
      for (const int side : {0, 1}) loaded[side]->hold(sides[1 - side]);
      for (const double eps : {32.0, 16.0, 8.0}) {
        record.bytes_uploaded = record.bytes_downloaded = 0;
        const auto before = queue.traffic().total();
        for (const int side : {0, 1}) {
          const auto heights =
              random_points(sides[side].size(), 1, static_cast<int>(eps)).coordinates;
          const auto queries = sides[1 - side].view();
          loaded[side]->set_heights(heights, eps);
          for (const auto round : {queries.slice(0, 33), queries.slice(33, queries.size() - 33)}) {
            const auto expected = open_reference()->load(sides[side], cost, precision);
            expected->set_heights(heights, eps);
            expect_same_partials(loaded[side]->reduce(round, {}), expected->reduce(round, {}),
                                 2e-5);
          }
        }
        const auto moved = record.bytes_uploaded + record.bytes_downloaded;
        EXPECT_EQ(queue.traffic().total() - before, moved);
        if (eps == 32) continue;
        EXPECT_EQ(moved, (131 + 70) * (precision == Precision::float32 ? 12 : 16));
      }
    }
  }
}

TEST_F(CudaHost, FewQueriesSplitTheAtomsOverBlocks) {
  reduce(*open(), 3, 1000);
  ASSERT_EQ(record.sweeps.size(), 1U);
  EXPECT_EQ(record.sweeps[0].query_blocks, 1);
  EXPECT_EQ(record.sweeps[0].splits, 8);
}

TEST_F(CudaHost, ManyQueriesGoInChunksOnAlternateStreams) {
  reduce(*open(), 3 * 64 + 1, 300);
  const auto& streams = record.sweep_streams;
  ASSERT_EQ(streams.size(), 4U);
  EXPECT_NE(streams[0], streams[1]);
  EXPECT_EQ(streams[0], streams[2]);
  EXPECT_EQ(record.sweeps[3].query_count, 1);
}

TEST_F(CudaHost, TheCallersChoiceOfGpuIsTaken) {
  ASSERT_EQ(cudaSetDevice(2), cudaSuccess);
  EXPECT_THAT(open()->description(), testing::HasSubstr("GPU 2"));
  ASSERT_EQ(cudaSetDevice(0), cudaSuccess);
  EXPECT_THAT(open({.node_rank = 1})->description(), testing::HasSubstr("GPU 0"));
}

TEST_F(CudaHost, TheCallerMayChangeItsChoiceAndKeepsThat) {
  auto device = open();
  ASSERT_EQ(cudaSetDevice(3), cudaSuccess);
  reduce(*device, 5, 5);
  device.reset();
  EXPECT_EQ(machine().current_device, 3);
}

TEST_F(CudaHost, ACallerWithoutAChoiceGetsNoneAndNoOtherGpuIsOpened) {
  reduce(*open({.node_rank = 2}), 5, 5);
  EXPECT_EQ(machine().current_device, std::nullopt);
  EXPECT_THAT(record.opened_devices, testing::ElementsAre(2));
}

TEST_F(CudaHost, AtomsMayOutliveTheirDevice) {
  const auto atoms = Points{1, {2.0}};
  const auto loaded = open()->load(atoms, Cost::sqeuclidean, Precision::float64);
  loaded->set_heights(std::vector{1.0}, 0.5);
  const auto partials = loaded->reduce(Points{1, {5.0}}, {});
  EXPECT_NEAR(partials.max[0] + std::log(partials.sums[0][0]), (1 - 9) / 0.5, 1e-13);
}

TEST_F(CudaHost, RunningOutOfMemorySaysWhatToDoAndLeavesTheDeviceUsable) {
  const auto device = open();
  conditions.memory = 100'000;
  EXPECT_THAT(
      [&] { reduce(*device, 5, 50'000); },
      fails_with("out of device memory on Stand-in (GPU 0, sm_80, 1 GiB), asking for 0.4 MB: "
                 "lower --atoms"));
  reduce(*device, 5, 500);
}

TEST_F(CudaHost, AKernelsFaultIsAnErrorAndNotANumber) {
  const auto device = open();
  conditions.kernels_fault = true;
  EXPECT_THAT([&] { reduce(*device, 5, 5); }, fails_with("illegal address"));
}

TEST_F(CudaHost, DeviceMemoryIsOutOfTheHostsReach) {
  void* memory = nullptr;
  ASSERT_EQ(cudaMalloc(&memory, 64), cudaSuccess);
  GTEST_FLAG_SET(death_test_style, "threadsafe");
  EXPECT_DEATH(*static_cast<volatile char*>(memory) = 1, "");
  EXPECT_EQ(cudaFree(memory), cudaSuccess);
}

}  // namespace
}  // namespace cosink::test
