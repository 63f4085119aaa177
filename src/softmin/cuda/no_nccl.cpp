#include "softmin/cuda/link.hpp"

namespace cosink::gpu {

Merging open_link(const Peers& /*group*/, int /*ordinal*/) { return {.reason = nccl_version()}; }

std::string nccl_version() { return "this build does not have NCCL"; }

}  // namespace cosink::gpu
