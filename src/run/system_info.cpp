#include <fmt/format.h>

#include <array>
#include <cstring>

#include "cosink/selftest.hpp"
#include "parallel/runtime.hpp"
#include "softmin/agreement.hpp"
#include "softmin/gpu/queue.hpp"

#ifdef COSINK_HAS_MPI
#include <mpi.h>
#endif

namespace cosink {
namespace {

/// As many on every rank.
std::vector<std::string> library_versions() {
#ifdef __clang__
  std::vector<std::string> versions{"Clang " __clang_version__};
#else
  std::vector<std::string> versions{"GCC " __VERSION__};
#endif
#ifdef COSINK_HAS_MPI
  std::array<char, MPI_MAX_LIBRARY_VERSION_STRING> text{};
  int length = 0;
  if (MPI_Get_library_version(text.data(), &length) != MPI_SUCCESS) text = {"an unknown MPI"};
  versions.emplace_back(text.data(), std::strcspn(text.data(), ",\n"));
#endif
  for (const auto& more : {gpu::cuda_versions(), gpu::kokkos_versions()})
    versions.insert(versions.end(), more.begin(), more.end());
  return versions;
}

}  // namespace

SystemInfo system_info(const Context& context) {
  const Runtime runtime({.backend = Backend::cpu}, {.communicator = context.communicator});
  const auto peers = peers_of(runtime.comm);
  SystemInfo info{.version = COSINK_VERSION,
                  .backends = {"reference", "cpu"},
                  .instruction_set = gather_text(peers, runtime.device->description()).front(),
                  .ranks = peers.size,
                  .threads = static_cast<int>(runtime.comm.each(runtime.threads).front())};
  const auto add = [&](const std::string& backend, const gpu::Offer& offer) {
    if (offer.kind != gpu::Offer::Kind::not_built) info.backends.push_back(backend);
    const auto line = fmt::format("rank {}, {}: {}", peers.rank, backend, offer.text);
    for (auto& text : gather_text(peers, offer.kind == gpu::Offer::Kind::gpu ? line : "")) {
      if (!text.empty()) info.devices.push_back(std::move(text));
    }
  };
  add("cuda", gpu::find_cuda(peers));
  add("kokkos", gpu::find_kokkos());
  info.versions = library_versions();
  for (auto& version : info.versions) version = gather_text(peers, version).front();
  return info;
}

}  // namespace cosink
