/// Owning types and error checks for the CUDA runtime.
#pragma once

#include <cuda_runtime_api.h>

#include <memory>
#include <string>
#include <type_traits>

#include "cosink/errors.hpp"
#include "softmin/cuda/driver.hpp"
#include "softmin/gpu/queue.hpp"

namespace cosink::gpu {

/// A kernel's fault surfaces in some later call, so `doing` says only where it was noticed.
inline void check(cudaError_t status, const char* doing) {
  if (status == cudaSuccess) return;
  throw Error(std::string("CUDA failed while ") + doing + ": " + cudaGetErrorString(status));
}

/// Makes a GPU current on this thread, and gives the caller's own choice back at its end. That is
/// saved as a context: to restore a device by number would open GPU 0 for a caller who has none.
class CardScope {
 public:
  explicit CardScope(int ordinal) : outer_(current_context()), status_(cudaSetDevice(ordinal)) {}
  ~CardScope() { set_current_context(outer_); }
  CardScope(const CardScope&) = delete;
  CardScope& operator=(const CardScope&) = delete;

  cudaError_t status() const { return status_; }

 private:
  DriverContext outer_;
  cudaError_t status_;
};

/// Makes one call on a GPU, and checks it.
template <class Call>
void on_card(int ordinal, const char* doing, const Call& call) {
  const CardScope scope(ordinal);
  check(scope.status(), "opening the GPU");
  check(call(), doing);
}

/// A release fails only on a device whose failure has been reported already.
struct DestroyStream {
  int ordinal = 0;

  void operator()(cudaStream_t stream) const {
    const CardScope scope(ordinal);
    static_cast<void>(cudaStreamDestroy(stream));
  }
};
using Stream = std::unique_ptr<std::remove_pointer_t<cudaStream_t>, DestroyStream>;

/// It does not wait for the default stream, which the caller may be using.
inline Stream make_stream(int ordinal) {
  cudaStream_t stream = nullptr;
  on_card(ordinal, "creating a stream",
          [&] { return cudaStreamCreateWithFlags(&stream, cudaStreamNonBlocking); });
  return {stream, DestroyStream{ordinal}};
}

/// Memory of a GPU, or pinned memory of the host. Empty if there is too little.
inline Memory try_allocate(int ordinal, std::size_t bytes, Space space) {
  void* memory = nullptr;
  const bool pinned = space == Space::pinned;
  on_card(ordinal, "allocating memory", [&] {
    const auto status = pinned ? cudaMallocHost(&memory, bytes) : cudaMalloc(&memory, bytes);
    if (status != cudaErrorMemoryAllocation) return status;
    memory = nullptr;
    return cudaSuccess;
  });
  return {memory, [pinned, ordinal](void* held) {
            const CardScope scope(ordinal);
            static_cast<void>(pinned ? cudaFreeHost(held) : cudaFree(held));
          }};
}

}  // namespace cosink::gpu
