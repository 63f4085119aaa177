/// The little that the host side needs of a GPU. CUDA and Kokkos each implement it.
#pragma once

#include <cstddef>
#include <functional>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "softmin/kernels/jobs.hpp"
#include "softmin/softmin.hpp"

namespace cosink::gpu {

using Memory = std::unique_ptr<void, std::function<void(void*)>>;

enum class Space { device, pinned };

/// Work on one stream runs in order; work on different streams may overlap.
constexpr int stream_count = 2;

/// What decides the launch shapes, and so the last bits of the results.
struct Capacity {
  int threads = max_threads;  ///< in a block
  int blocks = 1;             ///< enough to keep the device busy
  int queries = 1;            ///< worth a transfer and a launch of their own
};

/// Bytes that have crossed between the host and the device.
struct Traffic {
  std::size_t uploaded = 0;
  std::size_t downloaded = 0;

  std::size_t total() const { return uploaded + downloaded; }
};

/// The connection between the GPUs of a group of ranks.
class Link {
 public:
  virtual ~Link() = default;
  /// Leaves the group's maxima and sums in `job.common_max` and `job.sums`. No other work may be
  /// on the device. Collective, and if it throws, it throws on every rank of the group.
  virtual void merge(const Rescale& job, const Peers& group) = 0;
  virtual bool is_broken() const = 0;
};

/// How the partials of a group of ranks come together: through the link, or else through MPI.
struct Merging {
  std::shared_ptr<Link> link;
  std::string reason;   ///< why there is no link
  bool failed = false;  ///< whether NCCL was tried, and did not work
};

/// Copies and launches return at once; their memory must be left alone until `wait` returns.
class Queue {
 public:
  virtual ~Queue() = default;
  virtual Backend backend() const = 0;
  virtual std::string name() const = 0;
  /// The same for all devices that compute alike.
  virtual std::string model() const { return name(); }
  /// Tells this device from any other.
  virtual std::string identity() const { return name(); }
  virtual Capacity capacity() const = 0;
  /// Whether its kernels run on the host's cores after all.
  virtual bool is_on_host() const { return false; }
  /// What its arithmetic units allow the squared cost in single precision, if that is known.
  virtual std::optional<double> most_pairs_per_second(std::size_t /*dimension*/) const {
    return std::nullopt;
  }

  virtual Memory allocate(std::size_t bytes, Space space) = 0;
  void upload(void* device, const void* pinned, std::size_t bytes, int stream) {
    traffic_.uploaded += bytes;
    if (bytes > 0) copy_in(device, pinned, bytes, stream);
  }
  void download(void* pinned, const void* device, std::size_t bytes, int stream) {
    traffic_.downloaded += bytes;
    if (bytes > 0) copy_out(pinned, device, bytes, stream);
  }
  virtual void launch(const Job& job, int stream) = 0;
  virtual void wait() = 0;
  Traffic traffic() const { return traffic_; }

  /// Collective in the group, which is some or all of the ranks that opened the queue.
  virtual Merging merging(const Peers& /*group*/) { return {}; }

 private:
  virtual void copy_in(void* device, const void* pinned, std::size_t bytes, int stream) = 0;
  virtual void copy_out(void* pinned, const void* device, std::size_t bytes, int stream) = 0;

  Traffic traffic_;
};

/// What a back end has for this rank.
struct Offer {
  /// An `unfit` GPU is there, but cannot be used.
  enum class Kind { not_built, no_device, unfit, host, gpu };
  Kind kind = Kind::not_built;
  std::string text;  ///< the device's name, or why there is none

  bool usable() const { return kind == Kind::host || kind == Kind::gpu; }
};

Offer find_cuda(const Peers& peers);
Offer find_kokkos();

/// A line for each library and driver; none where the back end is not built.
std::vector<std::string> cuda_versions();
std::vector<std::string> kokkos_versions();

/// Collective. Every rank must have had a usable offer.
std::unique_ptr<Queue> open_cuda(const Peers& peers);
/// `threads` counts only for a host space, and only if this call starts Kokkos.
std::unique_ptr<Queue> open_kokkos(const Peers& peers, std::optional<int> threads);

}  // namespace cosink::gpu
