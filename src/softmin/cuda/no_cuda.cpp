#include "cosink/errors.hpp"
#include "softmin/gpu/queue.hpp"

namespace cosink::gpu {

Offer find_cuda(const Peers& /*peers*/) {
  return {Offer::Kind::not_built,
          "this build does not have it (configure with -DCOSINK_CUDA=ON, or use --backend cpu)"};
}

std::vector<std::string> cuda_versions() { return {}; }

std::unique_ptr<Queue> open_cuda(const Peers& peers) { throw InputError(find_cuda(peers).text); }

}  // namespace cosink::gpu
