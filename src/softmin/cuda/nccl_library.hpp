#pragma once

#include <nccl.h>

namespace cosink::gpu {

/// The calls that are made, with the types that nccl.h gives them.
struct NcclLibrary {
  decltype(&ncclGetErrorString) error_string;
  decltype(&ncclGetUniqueId) unique_id;
  decltype(&ncclCommInitRankConfig) connect;
  decltype(&ncclCommGetAsyncError) state;
  decltype(&ncclCommAbort) abort;
  decltype(&ncclAllReduce) all_reduce;
  decltype(&ncclGetVersion) version;
};

/// NCCL is hundreds of megabytes and only several GPUs need it, so it is not linked but loaded
/// here. Throws an Error if it is not installed, or is older than 2.14.
NcclLibrary load_nccl();

}  // namespace cosink::gpu
