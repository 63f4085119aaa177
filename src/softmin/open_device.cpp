#include <fmt/format.h>

#include <filesystem>
#include <mutex>
#include <set>

#include "core/names.hpp"
#include "softmin/agreement.hpp"
#include "softmin/comparison.hpp"
#include "softmin/cpu/cpu.hpp"
#include "softmin/gpu/gpu_device.hpp"
#include "softmin/reference/reference.hpp"

namespace cosink {
namespace {

using OfferKind = gpu::Offer::Kind;

gpu::Offer offer_of(Backend backend, const Peers& peers) {
  return backend == Backend::cuda ? gpu::find_cuda(peers) : gpu::find_kokkos();
}

bool on_any_rank(const Peers& peers, bool own) {
  return !first_complaint(peers, own ? "yes" : "").empty();
}

/// Where the build has no runtime to ask, only the driver's file shows a GPU.
bool has_driver_for(Backend backend) {
  std::error_code unreadable;
  return std::filesystem::exists(backend == Backend::cuda ? "/dev/nvidiactl" : "/dev/kfd",
                                 unreadable);
}

/// A process checks each device once, however many solves it makes.
void check_once(gpu::GpuDevice& device) {
  static std::mutex lock;
  static std::set<std::string> passed;
  const std::scoped_lock locked(lock);
  if (passed.contains(device.queue().identity())) return;
  compare_with_reference(device, {}, Depth::brief);
  passed.insert(device.queue().identity());
}

std::unique_ptr<Device> open_checked(Backend backend, const Compute& compute, const Peers& peers) {
  auto queue =
      backend == Backend::cuda ? gpu::open_cuda(peers) : gpu::open_kokkos(peers, compute.threads);
  auto device = std::make_unique<gpu::GpuDevice>(std::move(queue), peers);
  all_or_none(peers, [&] { check_once(*device); });
  return device;
}

/// All ranks must take one back end, since it decides how they communicate.
std::unique_ptr<Device> open_best(const Compute& compute, const Peers& peers) {
  std::string passed_over;
  for (const auto backend : {Backend::cuda, Backend::kokkos}) {
    const auto [kind, text] = offer_of(backend, peers);
    const auto why = kind == OfferKind::host ? text + " runs on the host" : text;
    const auto lack = first_complaint(peers, kind == OfferKind::gpu ? "" : why);
    if (lack.empty()) return open_checked(backend, compute, peers);
    const bool seen = kind == OfferKind::gpu || kind == OfferKind::unfit ||
                      (kind != OfferKind::no_device && has_driver_for(backend));
    if (on_any_rank(peers, seen) && passed_over.empty())
      passed_over = fmt::format("for {}, {}", name_of(backend), lack);
  }
  if (!passed_over.empty())
    peers.notice("running on the CPU although there is a GPU: " + passed_over);
  return open_cpu(compute.skip_tiles);
}

}  // namespace

std::unique_ptr<Device> open_device(const Compute& compute, const Peers& peers) {
  if (compute.backend == Backend::reference) return open_reference();
  if (compute.backend == Backend::automatic) return open_best(compute, peers);
  if (compute.backend == Backend::cpu) return open_cpu(compute.skip_tiles);
  const auto offer = offer_of(compute.backend, peers);
  const auto lack = first_complaint(peers, offer.usable() ? "" : offer.text);
  if (lack.empty()) return open_checked(compute.backend, compute, peers);
  throw InputError(fmt::format("--backend {}: {}", name_of(compute.backend), lack));
}

}  // namespace cosink
