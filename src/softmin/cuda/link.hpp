#pragma once

#include <string>

#include "softmin/gpu/queue.hpp"

namespace cosink::gpu {

/// Collective, for ranks that each have a GPU of their own. A link has carried one merge rightly
/// when it is returned. Where NCCL is missing or fails that, no rank gets one.
Merging open_link(const Peers& group, int ordinal);

/// "NCCL 2.28.3", or why there is none.
std::string nccl_version();

}  // namespace cosink::gpu
