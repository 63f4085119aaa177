#include "cosink/errors.hpp"
#include "softmin/gpu/queue.hpp"

namespace cosink::gpu {

Offer find_kokkos() {
  return {Offer::Kind::not_built,
          "this build does not have it (configure with -DCOSINK_KOKKOS=ON, or use --backend cpu)"};
}

std::vector<std::string> kokkos_versions() { return {}; }

std::unique_ptr<Queue> open_kokkos(const Peers& /*peers*/, std::optional<int> /*threads*/) {
  throw InputError(find_kokkos().text);
}

}  // namespace cosink::gpu
