#include <fmt/format.h>

#include <cmath>
#include <cstdlib>
#include <cstring>

#include "softmin/agreement.hpp"
#include "softmin/cuda/handles.hpp"
#include "softmin/cuda/launch.hpp"
#include "softmin/cuda/link.hpp"
#include "softmin/cuda/nccl_communicator.hpp"

namespace cosink::gpu {
namespace {

/// Ranks enter NCCL together, with their kernels done, so a healthy call needs far less.
NcclCommunicator::Seconds patience() {
  const char* text = std::getenv("COSINK_NCCL_TIMEOUT");
  if (text == nullptr) return NcclCommunicator::Seconds(120);
  char* end = nullptr;
  const double seconds = std::strtod(text, &end);
  if (*end == '\0' && seconds > 0) return NcclCommunicator::Seconds(seconds);
  throw Error(fmt::format("COSINK_NCCL_TIMEOUT is \"{}\", not a positive number of seconds", text));
}

class NcclLink final : public Link {
 public:
  explicit NcclLink(int ordinal)
      : ordinal_(ordinal), stream_(make_stream(ordinal)), comm_(patience()) {}

  void connect(const Peers& group) {
    ncclUniqueId id{};
    collectively(group, [&] {
      if (group.rank == 0) id = comm_.new_id();
    });
    const auto own = std::as_bytes(std::span(&id, group.rank == 0 ? 1 : 0));
    std::memcpy(&id, group.gather_all(own).data(), sizeof(id));
    collectively(group, [&] { comm_.connect(id, group.rank, group.size); });
  }

  /// NCCL makes its connections only in the first collective, so only that shows a broken network.
  /// Rank r brings the one term e^r.
  void prove(const Peers& group) {
    constexpr auto bytes = 3 * sizeof(double);
    Memory host;
    Memory device;
    const auto copy = [&](const Memory& to, const Memory& from, cudaMemcpyKind kind) {
      check(cudaMemcpyAsync(to.get(), from.get(), bytes, kind, stream_.get()), "trying NCCL");
      comm_.drain(stream_.get());
    };
    const auto at = [](const Memory& memory, int k) {
      return static_cast<double*>(memory.get()) + k;
    };
    collectively(group, [&] {
      host = try_allocate(ordinal_, bytes, Space::pinned);
      device = try_allocate(ordinal_, bytes, Space::device);
      if (!host || !device) check(cudaErrorMemoryAllocation, "trying NCCL");
      *at(host, 0) = group.rank;
      *at(host, 1) = 0;
      *at(host, 2) = 1;
      copy(device, host, cudaMemcpyHostToDevice);
    });
    merge({1, 1, at(device, 0), at(device, 1), at(device, 2)}, group);
    collectively(group, [&] {
      copy(host, device, cudaMemcpyDeviceToHost);
      const double sum = std::expm1(-group.size) / std::expm1(-1);
      if (*at(host, 1) != group.size - 1 || !(std::abs(*at(host, 2) - sum) < 1e-12))
        throw Error("NCCL gave a wrong sum");
    });
  }

  /// NCCL has no user-defined reduction: reduce the maxima, rescale, and reduce the sums.
  void merge(const Rescale& job, const Peers& group) override {
    collectively(group, [&] {
      auto* stream = stream_.get();
      comm_.all_reduce(job.own_max, job.common_max, job.query_count, ncclMax, stream);
      check(launch_on(stream, job), "starting a kernel");
      comm_.all_reduce(job.sums, job.sums, job.query_count * job.columns, ncclSum, stream);
      comm_.drain(stream);
    });
  }

  bool is_broken() const override { return !comm_.is_open(); }

 private:
  /// After a failure on any rank, all abort, and all throw the error that is most likely the cause.
  template <class Work>
  void collectively(const Peers& group, const Work& work) {
    const CardScope scope(ordinal_);
    std::string cause;
    std::string silence;
    try {
      check(scope.status(), "opening the GPU");
      work();
    } catch (const Silence& error) {
      silence = error.what();
    } catch (const std::exception& error) {
      cause = error.what();
    }
    // Closing the connections at once lets peers across a network notice before their time is up.
    if (!cause.empty() || !silence.empty()) comm_.start_abort();
    const auto any = first_complaint(group, cause + silence);
    if (any.empty()) return;
    comm_.abort();
    cause = first_complaint(group, cause);
    throw Error(cause.empty() ? any : cause);
  }

  int ordinal_;
  Stream stream_;
  NcclCommunicator comm_;
};

}  // namespace

Merging open_link(const Peers& group, int ordinal) {
  all_or_none(group, [] { patience(); });  // A bad setting is an error, and no reason to fall back.
  std::shared_ptr<NcclLink> link;
  bool loaded = false;
  try {
    all_or_none(group, [&] { link = std::make_shared<NcclLink>(ordinal); });
    loaded = true;
    link->connect(group);
    link->prove(group);
    return {.link = link};
  } catch (const Error& error) {
    return {.reason = error.what(), .failed = loaded};
  }
}

std::string nccl_version() {
  try {
    int code = 0;
    if (load_nccl().version(&code) != ncclSuccess) return "NCCL of an unknown version";
    return fmt::format("NCCL {}.{}.{}", code / 10000, code / 100 % 100, code % 100);
  } catch (const Error& error) {
    return error.what();
  }
}

}  // namespace cosink::gpu
