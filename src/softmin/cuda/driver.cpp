#include "softmin/cuda/driver.hpp"

#include <cuda.h>
#include <dlfcn.h>

namespace cosink::gpu {
namespace {

/// The driver is not linked, so that the program starts without one. It stays loaded to the end.
void* driver_call(const char* name) {
  static void* const driver = dlopen("libcuda.so.1", RTLD_NOW | RTLD_LOCAL);
  return driver == nullptr ? nullptr : dlsym(driver, name);
}

}  // namespace

DriverContext current_context() {
  static const auto get =
      reinterpret_cast<decltype(&cuCtxGetCurrent)>(driver_call("cuCtxGetCurrent"));
  CUcontext context = nullptr;
  // It fails while nothing has started the driver, and then no GPU has been chosen.
  return get != nullptr && get(&context) == CUDA_SUCCESS ? context : nullptr;
}

void set_current_context(DriverContext context) {
  static const auto set =
      reinterpret_cast<decltype(&cuCtxSetCurrent)>(driver_call("cuCtxSetCurrent"));
  // Likewise, and then there is nothing to give back.
  if (set != nullptr) static_cast<void>(set(static_cast<CUcontext>(context)));
}

}  // namespace cosink::gpu
