#include "softmin/cuda/nccl_communicator.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <thread>
#include <utility>

#include "softmin/cuda/handles.hpp"

namespace cosink::gpu {
namespace {

/// An abort only frees memory and joins threads, so one that takes longer waits for a dead peer.
constexpr NcclCommunicator::Seconds longest_abort{10};

}  // namespace

ncclUniqueId NcclCommunicator::new_id() const {
  ncclUniqueId id{};
  check_nccl(nccl_.unique_id(&id));
  return id;
}

void NcclCommunicator::connect(const ncclUniqueId& id, int rank, int ranks) {
  ncclConfig_t config = NCCL_CONFIG_INITIALIZER;
  config.blocking = 0;
  settle(nccl_.connect(&comm_, ranks, id, rank, &config));
}

void NcclCommunicator::all_reduce(const double* from, double* to, std::size_t count,
                                  ncclRedOp_t operation, cudaStream_t stream) {
  if (!is_open()) throw Error("NCCL was shut down by an earlier error");
  settle(nccl_.all_reduce(from, to, count, ncclDouble, operation, comm_, stream));
}

void NcclCommunicator::drain(cudaStream_t stream) {
  poll([&] {
    if (!settled()) return false;
    const auto status = cudaStreamQuery(stream);
    if (status != cudaErrorNotReady) check(status, "merging through NCCL");
    return status == cudaSuccess;
  });
}

void NcclCommunicator::start_abort() {
  if (!is_open()) return;
  std::packaged_task<ncclResult_t(ncclComm_t)> task(nccl_.abort);
  aborted_ = task.get_future();
  std::thread(std::move(task), std::exchange(comm_, nullptr)).detach();
}

/// Its own failure leaves nothing to do.
void NcclCommunicator::abort() {
  start_abort();
  if (aborted_.valid()) std::exchange(aborted_, {}).wait_for(std::min(patience_, longest_abort));
}

void NcclCommunicator::poll(const std::function<bool()>& done) const {
  const auto start = std::chrono::steady_clock::now();
  while (!done()) {
    if (std::chrono::steady_clock::now() - start > patience_) {
      throw Silence(
          fmt::format("NCCL had no answer from the other ranks in {} s (COSINK_NCCL_TIMEOUT)",
                      patience_.count()));
    }
    std::this_thread::yield();
  }
}

/// Until a call has settled, neither NCCL nor its stream may be given more work.
void NcclCommunicator::settle(ncclResult_t started) const {
  check_nccl(started);
  poll([&] { return settled(); });
}

bool NcclCommunicator::settled() const {
  ncclResult_t state = ncclSuccess;
  check_nccl(nccl_.state(comm_, &state));
  check_nccl(state);
  return state == ncclSuccess;
}

void NcclCommunicator::check_nccl(ncclResult_t result) const {
  if (result == ncclSuccess || result == ncclInProgress) return;
  throw Error(fmt::format("NCCL failed: {}", nccl_.error_string(result)));
}

}  // namespace cosink::gpu
