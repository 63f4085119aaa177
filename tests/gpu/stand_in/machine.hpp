/// The pretended machine behind the stand-ins for CUDA and NCCL. It is stricter than a real one:
/// work runs only when it is waited for, later streams first; memory starts as NaN and ends at a
/// guard page; the host faults if it touches device memory, and a kernel if it touches pinned.
#pragma once

#include <cuda_runtime_api.h>

#include <atomic>
#include <deque>
#include <functional>
#include <limits>
#include <memory>
#include <optional>
#include <set>
#include <string>
#include <vector>

#include "softmin/kernels/jobs.hpp"

struct StandInStream {
  int device = 0;
  /// A step returns false while it waits for another rank.
  std::deque<std::function<bool()>> steps;
  /// Set while NCCL has a call in progress on this stream.
  bool reserved = false;
};

namespace cosink::test {

/// What a test may set, on one rank or on all.
struct Conditions {
  int gpus = 4;
  int first_gpu = 0;  ///< as under CUDA_VISIBLE_DEVICES
  int processors = 2;
  int threads = 8;
  std::size_t memory = std::numeric_limits<std::size_t>::max();
  int driver = 13000;  ///< 0 for none
  bool has_kernels = true;
  bool kernels_fault = false;
  /// The launches that go well before that.
  int launches_before_a_fault = 0;
  bool kernels_miscount = false;
  bool pools_miscount = false;
  bool has_nccl = true;
  bool nccl_starts = true;
  bool nccl_miscounts = false;
  /// The number of allreduces after which this rank's network fails. As in NCCL, nothing shows
  /// that before the first.
  std::size_t network_lasts = std::numeric_limits<std::size_t>::max();
  /// While it holds true, an abort waits, as for a peer that has died.
  std::shared_ptr<std::atomic<bool>> abort_waits = std::make_shared<std::atomic<bool>>(false);
};

/// What a test may look at.
struct Record {
  std::size_t bytes_uploaded = 0;
  std::size_t bytes_downloaded = 0;
  std::size_t bytes_held = 0;
  int allocations = 0;
  int launches = 0;
  int sifts = 0;
  int row_passes = 0;
  std::set<int> opened_devices;
  std::vector<int> communicator_sizes;  ///< of all that were started
  int aborts = 0;
  std::vector<gpu::Sweep> sweeps;
  std::vector<cudaStream_t> sweep_streams;
  std::vector<std::string> collectives;
};

struct Machine {
  Conditions conditions;
  Record record;
  /// Part of each GPU's identity, so that nothing kept from an earlier test applies to them.
  int serial = 0;
  std::optional<int> current_device;
  cudaError_t fault = cudaSuccess;
  std::vector<cudaStream_t> streams;
};

/// Global, as the runtime that it stands for is.
Machine& machine();

/// The current device. As in CUDA, a call that needs one opens GPU 0 if there is none.
int device_in_use();

cudaError_t enqueue(cudaStream_t stream, std::function<bool()> step);

enum class Residence { device, pinned };
bool is_allocated(const void* memory, std::size_t bytes, Residence residence);

/// While a kernel runs, pinned memory is out of reach.
class InKernel {
 public:
  InKernel();
  ~InKernel();
  InKernel(const InKernel&) = delete;
  InKernel& operator=(const InKernel&) = delete;
};

/// Lets this process touch device memory, for a copy or a kernel.
class DeviceAccess {
 public:
  DeviceAccess();
  ~DeviceAccess();
  DeviceAccess(const DeviceAccess&) = delete;
  DeviceAccess& operator=(const DeviceAccess&) = delete;
};

}  // namespace cosink::test
