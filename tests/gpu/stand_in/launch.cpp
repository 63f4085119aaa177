/// Takes the place of launch.cu: the same kernels, with a host thread for each GPU thread.
#include "softmin/cuda/launch.hpp"

#include <pthread.h>

#include <cstdlib>
#include <cstring>
#include <memory>
#include <thread>

#include "gpu/stand_in/machine.hpp"
#include "softmin/kernels/dispatch.hpp"

namespace cosink::gpu {
namespace {

class Barrier {
 public:
  explicit Barrier(int threads) {
    if (pthread_barrier_init(&barrier_, nullptr, threads) != 0) std::abort();
  }
  ~Barrier() {
    if (pthread_barrier_destroy(&barrier_) != 0) std::abort();
  }
  Barrier(const Barrier&) = delete;
  Barrier& operator=(const Barrier&) = delete;

  void wait() {
    const int status = pthread_barrier_wait(&barrier_);
    if (status != 0 && status != PTHREAD_BARRIER_SERIAL_THREAD) std::abort();
  }

 private:
  pthread_barrier_t barrier_{};
};

struct HostBlock {
  int block;
  int own;
  int count;
  Barrier* meeting;

  int index() const { return block; }
  int thread() const { return own; }
  int threads() const { return count; }
  void barrier() const { meeting->wait(); }
};

using Body = std::function<void(const HostBlock&)>;

/// Even and odd blocks run at once on two teams, so that a race between blocks shows too.
void run_blocks(int blocks, int threads, const Body& body) {
  Barrier barriers[] = {Barrier(threads), Barrier(threads)};
  std::vector<std::jthread> running;
  for (int team = 0; team < std::min(2, blocks); ++team) {
    for (int thread = 0; thread < threads; ++thread) {
      running.emplace_back([&, team, thread] {
        for (int block = team; block < blocks; block += 2)
          body({block, thread, threads, &barriers[team]});
      });
    }
  }
}

/// Threads that never meet need not all be alive at once, so two host threads take them in turn.
void run_independent(int blocks, int threads, const Body& body) {
  const auto every_other = [&](int first) {
    for (int n = first; n < blocks * threads; n += 2)
      body({n / threads, n % threads, threads, nullptr});
  };
  // Only ThreadSanitizer learns from a second thread, and starting one takes longer than a kernel.
#ifdef __SANITIZE_THREAD__
  const std::jthread odd(every_other, 1);
#else
  every_other(1);
#endif
  every_other(0);
}

template <class Kernel>
void emulate(const Kernel& kernel, int blocks, int threads) {
  using Shared = typename Kernel::Shared;
  if constexpr (std::is_empty_v<Shared>) {
    Shared none;
    run_independent(blocks, threads, [&](const HostBlock& block) { kernel(block, none); });
  } else {
    std::vector<std::unique_ptr<Shared>> shared(blocks);
    for (auto& memory : shared) {
      memory = std::make_unique<Shared>();
      std::memset(memory.get(), 0xff, sizeof(Shared));
    }
    run_blocks(blocks, threads,
               [&](const HostBlock& block) { kernel(block, *shared[block.index()]); });
  }
}

}  // namespace

int cuda_block_threads() { return test::machine().conditions.threads; }

cudaError_t find_kernels() {
  test::device_in_use();
  return test::machine().conditions.has_kernels ? cudaSuccess : cudaErrorNoKernelImageForDevice;
}

cudaError_t launch_on(cudaStream_t stream, const Job& job) {
  auto& machine = test::machine();
  const int threads = cuda_block_threads();
  if (const auto* sweep = std::get_if<Sweep>(&job)) {
    machine.record.sweeps.push_back(*sweep);
    machine.record.sweep_streams.push_back(stream);
  }
  ++machine.record.launches;
  machine.record.sifts += std::holds_alternative<Sift>(job) ? 1 : 0;
  machine.record.row_passes += std::holds_alternative<RowPass>(job) ? 1 : 0;
  bool empty = false;
  dispatch(job, threads, [&](const auto& /*kernel*/, int blocks) { empty = blocks < 1; });
  if (empty) return cudaErrorInvalidConfiguration;

  return test::enqueue(stream, [&machine, job, threads] {
    const test::InKernel inside;
    dispatch(job, threads,
             [&](const auto& kernel, int blocks) { emulate(kernel, blocks, threads); });
    const auto* join = std::get_if<Join>(&job);
    if (join != nullptr && machine.conditions.kernels_miscount) join->max[0] += 0.01;
    const auto* sums = std::get_if<SegmentSums>(&job);
    if (sums != nullptr && machine.conditions.pools_miscount) sums->sums[0] *= 1.01;
    if (machine.conditions.kernels_fault && machine.conditions.launches_before_a_fault-- <= 0)
      machine.fault = cudaErrorIllegalAddress;
    return true;
  });
}

}  // namespace cosink::gpu
