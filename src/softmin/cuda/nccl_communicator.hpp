#pragma once

#include <chrono>
#include <functional>
#include <future>

#include "cosink/errors.hpp"
#include "softmin/cuda/nccl_library.hpp"

namespace cosink::gpu {

/// A rank waited in vain, most likely for one that has the real error.
class Silence : public Error {
 public:
  using Error::Error;
};

/// One rank's end of an NCCL communicator. It is non-blocking, and nothing here waits without a
/// limit, since an operation whose peer has failed never ends. Its GPU must be current.
class NcclCommunicator {
 public:
  using Seconds = std::chrono::duration<double>;

  /// Throws an Error if NCCL cannot be loaded.
  explicit NcclCommunicator(Seconds patience) : nccl_(load_nccl()), patience_(patience) {}
  ~NcclCommunicator() { abort(); }
  NcclCommunicator(const NcclCommunicator&) = delete;
  NcclCommunicator& operator=(const NcclCommunicator&) = delete;

  ncclUniqueId new_id() const;
  void connect(const ncclUniqueId& id, int rank, int ranks);
  bool is_open() const { return comm_ != nullptr; }

  /// Returns when the work is on the stream.
  void all_reduce(const double* from, double* to, std::size_t count, ncclRedOp_t operation,
                  cudaStream_t stream);
  void drain(cudaStream_t stream);

  /// Returns at once. NCCL's own abort may wait for the peers to abort too.
  void start_abort();
  /// Waits a while for that, and then leaves it to itself.
  void abort();

 private:
  void poll(const std::function<bool()>& done) const;
  void settle(ncclResult_t started) const;
  bool settled() const;
  void check_nccl(ncclResult_t result) const;

  NcclLibrary nccl_;
  Seconds patience_;
  ncclComm_t comm_ = nullptr;
  std::future<ncclResult_t> aborted_;
};

}  // namespace cosink::gpu
