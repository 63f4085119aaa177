#include <algorithm>
#include <array>
#include <cstdlib>
#include <cstring>

#include "gpu/stand_in/machine.hpp"
#include "softmin/cuda/driver.hpp"

namespace cosink::test {

Machine& machine() {
  static Machine only;
  return only;
}

int device_in_use() {
  const int device = machine().current_device.value_or(0);
  machine().current_device = device;
  machine().record.opened_devices.insert(device);
  return device;
}

cudaError_t enqueue(cudaStream_t stream, std::function<bool()> step) {
  if (machine().fault != cudaSuccess) return machine().fault;
  if (stream->device != device_in_use() || stream->reserved) {
    return cudaErrorInvalidResourceHandle;
  }
  stream->steps.push_back(std::move(step));
  return cudaSuccess;
}

}  // namespace cosink::test

using cosink::test::device_in_use;
using cosink::test::machine;

namespace cosink::gpu {
namespace {
std::array<char, 64> contexts;
}  // namespace

DriverContext current_context() {
  return machine().current_device ? &contexts.at(*machine().current_device) : nullptr;
}

void set_current_context(DriverContext context) {
  machine().current_device.reset();
  if (context != nullptr) machine().current_device = static_cast<char*>(context) - contexts.data();
}

}  // namespace cosink::gpu

const char* cudaGetErrorString(cudaError_t error) {
  constexpr std::array texts = {
      "no error",       "invalid argument", "out of memory", "no device",       "invalid shape",
      "invalid stream", "no kernel image",  "not ready",     "illegal address", "old driver"};
  return texts.at(error);
}

cudaError_t cudaGetDeviceCount(int* count) {
  if (machine().conditions.driver < CUDART_VERSION) return cudaErrorInsufficientDriver;
  if (machine().conditions.gpus == 0) return cudaErrorNoDevice;
  *count = machine().conditions.gpus;
  return cudaSuccess;
}

cudaError_t cudaGetDeviceProperties(cudaDeviceProp* properties, int device) {
  if (device >= machine().conditions.gpus) return cudaErrorInvalidValue;
  *properties = {"Stand-in", {}, std::size_t{1} << 30U, 8, 0, machine().conditions.processors};
  properties->uuid.bytes[15] = static_cast<char>(machine().conditions.first_gpu + device);
  std::memcpy(properties->uuid.bytes, &machine().serial, sizeof(int));
  return cudaSuccess;
}

cudaError_t cudaDeviceGetAttribute(int* value, cudaDeviceAttr /*attribute*/, int /*device*/) {
  *value = 1'410'000;
  return cudaSuccess;
}

cudaError_t cudaDriverGetVersion(int* version) {
  *version = machine().conditions.driver;
  return cudaSuccess;
}

cudaError_t cudaGetDevice(int* device) {
  *device = machine().current_device.value_or(0);
  return cudaSuccess;
}

cudaError_t cudaSetDevice(int device) {
  if (device >= machine().conditions.gpus) return cudaErrorInvalidValue;
  machine().current_device = device;
  device_in_use();
  return cudaSuccess;
}

cudaError_t cudaStreamCreateWithFlags(cudaStream_t* stream, unsigned /*flags*/) {
  *stream = new StandInStream{.device = device_in_use()};
  machine().streams.push_back(*stream);
  return cudaSuccess;
}

cudaError_t cudaStreamDestroy(cudaStream_t stream) {
  device_in_use();
  std::erase(machine().streams, stream);
  delete stream;
  return machine().fault;
}

cudaError_t cudaStreamQuery(cudaStream_t stream) {
  if (stream->reserved || stream->device != device_in_use()) return cudaErrorInvalidResourceHandle;
  const auto is_idle = [](cudaStream_t each) { return each->steps.empty(); };
  if (std::all_of(machine().streams.begin(), machine().streams.end(), is_idle))
    return machine().fault;
  const cosink::test::DeviceAccess access;
  std::for_each(machine().streams.rbegin(), machine().streams.rend(), [](cudaStream_t each) {
    auto& steps = each->steps;
    while (machine().fault == cudaSuccess && !steps.empty() && steps.front()()) steps.pop_front();
  });
  if (machine().fault != cudaSuccess) return machine().fault;
  return stream->steps.empty() ? cudaSuccess : cudaErrorNotReady;
}

cudaError_t cudaStreamSynchronize(cudaStream_t stream) {
  const auto status = cudaStreamQuery(stream);
  // Only a collective can be unfinished, and to block on one is to hang when its peer fails.
  if (status == cudaErrorNotReady) std::abort();
  return status;
}
