#include "cosink/selftest.hpp"

#include <fmt/format.h>

#include <array>
#include <chrono>
#include <cmath>
#include <cstring>

#include "core/names.hpp"
#include "core/random.hpp"
#include "parallel/sharded_softmin.hpp"
#include "parallel/shards.hpp"
#include "softmin/agreement.hpp"
#include "softmin/comparison.hpp"
#include "softmin/gpu/gpu_device.hpp"

#ifdef COSINK_HAS_MPI
#include <mpi.h>
#endif

namespace cosink {
namespace {

using Outcome = Check::Outcome;

constexpr std::size_t probe_dimension = 5;

Points probe_points(std::size_t count, std::uint64_t seed) {
  auto points = Points::zeros(count, probe_dimension);
  Random random(seed, Purpose::probes, 0);
  for (auto& coordinate : points.coordinates) coordinate = random.normal();
  return points;
}

/// Of whole softmins, transfers and merging included. The size doubles until one takes a while.
double measure_pairs_per_second(Runtime& runtime) {
  const auto& comm = runtime.comm;
  for (std::size_t count = 256;; count *= 2) {
    const auto atoms = probe_points(count, comm.rank());
    const auto queries = probe_points(count / comm.size() + 1, comm.size() + comm.rank());
    const std::vector<double> heights(count);
    ShardedSoftmin softmin(runtime, atoms, Cost::sqeuclidean, queries);
    softmin(heights, std::nullopt, {});  // the first call allocates, and moves the points
    const auto start = std::chrono::steady_clock::now();
    softmin(heights, std::nullopt, {});
    const std::chrono::duration<double> own = std::chrono::steady_clock::now() - start;
    const double seconds = comm.max(own.count());
    const auto pairs = comm.count(atoms.size()) * comm.count(queries.size());
    if (seconds > 0.05) return static_cast<double>(pairs) / seconds;
  }
}

std::optional<double> bound_on_pairs_per_second(Runtime& runtime) {
  const auto work = gpu::workspace_of(*runtime.device);
  const auto own = work ? work->queue->most_pairs_per_second(probe_dimension) : std::nullopt;
  if (runtime.comm.any(!own)) return std::nullopt;
  return runtime.comm.sum(own.value_or(0));
}

/// The softmin with both sides sharded, against the same on this rank alone.
double sharding_error(Runtime& runtime) {
  const auto atoms = probe_points(301, 1);
  const auto queries = probe_points(103, 2);
  const auto heights = probe_points(atoms.size(), 3).coordinates;
  Runtime alone({.backend = Backend::reference});
  const auto expected = ShardedSoftmin(alone, atoms, Cost::sqeuclidean)(heights, queries, {});

  const auto& comm = runtime.comm;
  const auto own = even_share(static_cast<Index>(atoms.size()), comm.rank(), comm.size());
  const auto asked = even_share(static_cast<Index>(queries.size()), comm.rank(), comm.size());
  const auto found =
      ShardedSoftmin(runtime, atoms.view().slice(own.first, own.count), Cost::sqeuclidean)(
          std::span(heights).subspan(own.first, own.count),
          queries.view().slice(asked.first, asked.count), {});
  double total = 0;
  for (std::size_t i = 0; i < found.size(); ++i)
    total += std::abs(found[i] - expected[asked.first + i]);
  return comm.sum(total) / static_cast<double>(queries.size());
}

Check check_merging(const std::string& name, Runtime& runtime) {
  runtime.precision = Precision::float64;
  const double error = sharding_error(runtime);
  return {name, error < 1e-11 ? Outcome::passed : Outcome::failed,
          fmt::format("{} ranks differ from one by {:.1e}", runtime.comm.size(), error)};
}

Check check_nccl(Runtime& runtime) {
  if (runtime.comm.size() == 1) return {"nccl", Outcome::skipped, "there is one rank"};
  const auto& merging = dynamic_cast<const gpu::GpuDevice&>(*runtime.device).merging();
  if (merging.link) return check_merging("nccl", runtime);
  return {"nccl", merging.failed ? Outcome::failed : Outcome::skipped, merging.reason};
}

/// Errors come to all ranks together, so each can turn them into the same check.
Check check_backend(Backend backend, const Context& context, Check& nccl) {
  const std::string name(name_of(backend));
  try {
    Runtime runtime({.backend = backend, .precision = Precision::float32, .skip_tiles = false},
                    {.communicator = context.communicator});
    const ThreadScope threads(runtime.threads);
    const auto& comm = runtime.comm;
    const auto agreement = compare_with_reference(*runtime.device, peers_of(comm), Depth::whole);
    auto device = runtime.device->description();
    comm.broadcast(device, 0);
    const auto detail = fmt::format(
        "{}; {} cases, within {:.1e} in single precision and {:.1e} in double", device,
        agreement.cases, comm.max(agreement.single_error), comm.max(agreement.double_error));
    const double speed = measure_pairs_per_second(runtime);
    if (backend == Backend::cuda) nccl = check_nccl(runtime);
    return {name, Outcome::passed, detail, speed, bound_on_pairs_per_second(runtime)};
  } catch (const InputError& absence) {
    return {name, Outcome::skipped, absence.what()};
  } catch (const Error& error) {
    return {name, Outcome::failed, error.what()};
  }
}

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

std::vector<Check> selftest(const Context& context) {
  std::vector<Check> checks;
  Check nccl{"nccl", Outcome::skipped, "it needs a working cuda back end"};
  for (const auto backend : {Backend::cpu, Backend::cuda, Backend::kokkos}) {
    checks.push_back(check_backend(backend, context, nccl));
  }
  Runtime runtime({.backend = Backend::reference}, {.communicator = context.communicator});
  checks.push_back(runtime.comm.size() > 1 ? check_merging("mpi", runtime)
                                           : Check{"mpi", Outcome::skipped, "there is one rank"});
  checks.push_back(nccl);
  return checks;
}

}  // namespace cosink
