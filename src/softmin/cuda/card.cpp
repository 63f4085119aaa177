#include "softmin/cuda/card.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "softmin/cuda/handles.hpp"
#include "softmin/cuda/launch.hpp"
#include "softmin/cuda/link.hpp"

namespace cosink::gpu {
namespace {

/// 0 without a driver.
int driver_version() {
  int version = 0;
  return cudaDriverGetVersion(&version) == cudaSuccess ? version : 0;
}

std::string dotted(int version) { return fmt::format("{}.{}", version / 1000, version / 10 % 100); }

}  // namespace

std::string Card::name() const {
  return fmt::format("{} (GPU {}, sm_{}{}, {} GiB)", static_cast<const char*>(properties.name),
                     ordinal, properties.major, properties.minor, properties.totalGlobalMem >> 30U);
}

std::string Card::model() const {
  return fmt::format("{} with {} multiprocessors", static_cast<const char*>(properties.name),
                     properties.multiProcessorCount);
}

std::string Card::identity() const {
  std::string text;
  for (const char byte : properties.uuid.bytes)
    text += fmt::format("{:02x}", static_cast<unsigned char>(byte));
  return text;
}

/// A pair takes at least a multiply-add for each axis, a subtraction, an addition and an exp2.
double Card::most_pairs_per_second(std::size_t dimension) const {
  int kilohertz = 0;
  check(cudaDeviceGetAttribute(&kilohertz, cudaDevAttrClockRate, ordinal), "describing the GPU");
  const double additions_a_cycle = 10 * properties.major + properties.minor <= 80 ? 64 : 128;
  constexpr double exponentials_a_cycle = 16;
  return 1e3 * kilohertz * properties.multiProcessorCount *
         std::min(additions_a_cycle / static_cast<double>(dimension + 2), exponentials_a_cycle);
}

Card take_card(const Peers& peers) {
  const bool chosen = current_context() != nullptr;
  int count = 0;
  check(cudaGetDeviceCount(&count), "looking for a GPU");
  if (count == 0) check(cudaErrorNoDevice, "looking for a GPU");
  Card card{.ordinal = peers.node_rank % count};
  if (chosen) check(cudaGetDevice(&card.ordinal), "looking for a GPU");
  check(cudaGetDeviceProperties(&card.properties, card.ordinal), "describing the GPU");
  const auto loading = fmt::format(
      "loading the kernels on {}, which CMAKE_CUDA_ARCHITECTURES must cover", card.name());
  on_card(card.ordinal, loading.c_str(), find_kernels);
  return card;
}

Offer find_cuda(const Peers& peers) {
  try {
    return {Offer::Kind::gpu, take_card(peers).name()};
  } catch (const Error& error) {
    // Without a driver, the runtime complains of one that is too old.
    int count = 0;
    const bool none = driver_version() == 0 || cudaGetDeviceCount(&count) == cudaErrorNoDevice;
    return {
        none ? Offer::Kind::no_device : Offer::Kind::unfit,
        fmt::format("there is no usable NVIDIA GPU. {} (check nvidia-smi, or use --backend cpu)",
                    error.what())};
  }
}

std::vector<std::string> cuda_versions() {
  const int driver = driver_version();
  return {fmt::format("CUDA {}, {}", dotted(CUDART_VERSION),
                      driver == 0 ? "no driver" : "driver for " + dotted(driver)),
          nccl_version()};
}

}  // namespace cosink::gpu
