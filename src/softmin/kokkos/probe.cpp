#include "softmin/kokkos/probe.hpp"

#include <Kokkos_Macros.hpp>
#include <algorithm>
#include <cstdlib>

#if defined(KOKKOS_ENABLE_CUDA)
#include <cuda_runtime_api.h>
#elif defined(KOKKOS_ENABLE_HIP)
#include <hip/hip_runtime_api.h>
#elif defined(KOKKOS_ENABLE_SYCL)
#include <sycl/sycl.hpp>
#endif

namespace cosink::gpu {
namespace {

/// Kokkos counts within its own list of devices, where there is one.
[[maybe_unused]] Probe found_with(int current) {
  const bool chosen = current > 0 && std::getenv("KOKKOS_VISIBLE_DEVICES") == nullptr;
  return {Offer::Kind::gpu, "", chosen ? std::optional(current) : std::nullopt};
}

}  // namespace

#if defined(KOKKOS_ENABLE_CUDA)

Probe probe_gpus() {
  int count = 0;
  int current = 0;
  cudaDeviceProp properties{};
  auto status = cudaGetDeviceCount(&count);
  if (status == cudaErrorNoDevice) return {.lack = cudaGetErrorString(status)};
  if (status == cudaSuccess) status = cudaGetDevice(&current);
  if (status == cudaSuccess) status = cudaGetDeviceProperties(&properties, current);
  if (status != cudaSuccess) return {Offer::Kind::unfit, cudaGetErrorString(status)};
#ifdef __CUDA_ARCH_LIST__
  if (100 * properties.major + 10 * properties.minor < std::min({__CUDA_ARCH_LIST__}))
    return {Offer::Kind::unfit, "Kokkos was built for a later GPU"};
#endif
  return found_with(current);
}

#elif defined(KOKKOS_ENABLE_HIP)

Probe probe_gpus() {
  int count = 0;
  int current = 0;
  auto status = hipGetDeviceCount(&count);
  if (status == hipSuccess && count == 0) status = hipErrorNoDevice;
  if (status == hipSuccess) status = hipGetDevice(&current);
  if (status == hipSuccess) return found_with(current);
  return {status == hipErrorNoDevice ? Offer::Kind::no_device : Offer::Kind::unfit,
          hipGetErrorString(status)};
}

#elif defined(KOKKOS_ENABLE_SYCL)

Probe probe_gpus() {
  const auto gpus = sycl::device::get_devices(sycl::info::device_type::gpu);
  return gpus.empty() ? Probe{.lack = "SYCL finds none"} : found_with(0);
}

#else

Probe probe_gpus() { return {.lack = "only CUDA, HIP and SYCL can be asked for one"}; }

#endif

}  // namespace cosink::gpu
