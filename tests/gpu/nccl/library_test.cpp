#include <gtest/gtest.h>

#include "softmin/cuda/nccl_library.hpp"

namespace cosink::gpu {
namespace {

TEST(NcclLibrary, LoadsTheCallsThatTheLinkerFinds) {
  const auto nccl = load_nccl();
  EXPECT_EQ(nccl.error_string, &ncclGetErrorString);
  EXPECT_EQ(nccl.unique_id, &ncclGetUniqueId);
  EXPECT_EQ(nccl.connect, &ncclCommInitRankConfig);
  EXPECT_EQ(nccl.state, &ncclCommGetAsyncError);
  EXPECT_EQ(nccl.abort, &ncclCommAbort);
  EXPECT_EQ(nccl.all_reduce, &ncclAllReduce);
  EXPECT_EQ(nccl.version, &ncclGetVersion);
  EXPECT_STREQ(nccl.error_string(ncclSuccess), "no error");
}

}  // namespace
}  // namespace cosink::gpu
