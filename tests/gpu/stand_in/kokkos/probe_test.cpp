#include "softmin/kokkos/probe.hpp"

#include <gtest/gtest.h>

#include "gpu/stand_in/machine.hpp"

namespace cosink::test {
namespace {

using Kind = gpu::Offer::Kind;

Kind found_under(const Conditions& conditions) {
  machine() = {.conditions = conditions};
  const auto kind = gpu::probe_gpus().kind;
  EXPECT_TRUE(machine().record.opened_devices.empty());
  return kind;
}

TEST(KokkosProbe, SaysYesOnlyToAGpuThatTheRuntimeCanUse) {
  EXPECT_EQ(found_under({.gpus = 1}), Kind::gpu);
  EXPECT_EQ(found_under({.gpus = 0}), Kind::no_device);
  EXPECT_EQ(found_under({.gpus = 1, .driver = 11000}), Kind::unfit);
}

TEST(KokkosProbe, PassesOnTheCallersChoice) {
  machine() = {};
  EXPECT_EQ(gpu::probe_gpus().chosen, std::nullopt);
  ASSERT_EQ(cudaSetDevice(2), cudaSuccess);
  EXPECT_EQ(gpu::probe_gpus().chosen, 2);
}

}  // namespace
}  // namespace cosink::test
