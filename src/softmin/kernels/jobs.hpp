/// What the host asks of a GPU. Every pointer is to device memory. This folder is C++17, since
/// nvcc compiles it too.
#pragma once

#include <variant>

#include "softmin/kernels/softmin_jobs.hpp"
#include "softmin/kernels/sparse_jobs.hpp"

namespace cosink::gpu {

using Job = std::variant<Sweep, Join, Collapse, Rescale, Moments, Sift, Listing, RowPass,
                         SegmentSums, VectorStep, Transfer, Wave, NarrowWaves>;

}  // namespace cosink::gpu
