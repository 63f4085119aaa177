#include "cosink/selftest.hpp"

#include <fmt/format.h>

#include <chrono>
#include <cmath>

#include "core/names.hpp"
#include "core/random.hpp"
#include "cosink/errors.hpp"
#include "cosink/solve.hpp"
#include "parallel/sharded_softmin.hpp"
#include "parallel/shards.hpp"
#include "softmin/comparison.hpp"
#include "softmin/gpu/gpu_device.hpp"
#include "solvers/sparse/pool_comparison.hpp"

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

Check check_kernels(const std::string& name, Runtime& runtime) {
  const auto& comm = runtime.comm;
  const auto agreement = compare_with_reference(*runtime.device, peers_of(comm), Depth::whole);
  auto device = runtime.device->description();
  comm.broadcast(device, 0);
  const auto detail = fmt::format(
      "{}; {} cases, within {:.1e} in single precision and {:.1e} in double", device,
      agreement.cases, comm.max(agreement.single_error), comm.max(agreement.double_error));
  return {name, Outcome::passed, detail, measure_pairs_per_second(runtime),
          bound_on_pairs_per_second(runtime)};
}

/// This rank's share of so many equal weights.
Measure probe_shard(const Communicator& comm, Index count, std::uint64_t seed) {
  const auto all = probe_points(count, seed);
  const auto own = even_share(count, comm.rank(), comm.size());
  auto shard = Measure::of_dimension(all.dimension);
  for (auto row = own.first; row < own.first + own.count; ++row)
    shard.push_back(all[row], 1 / static_cast<double>(count), row);
  return shard;
}

Check check_pool(const std::string& name, Runtime& runtime) {
  const double difference =
      pool_difference(runtime, probe_shard(runtime.comm, 1031, 1),
                      probe_shard(runtime.comm, 1999, 2), {Cost::sqeuclidean, 0.2, 5.0, 5.0});
  return {name, difference <= largest_fair_pool_difference ? Outcome::passed : Outcome::failed,
          fmt::format("a pool's passes and conjugate gradients, within {:.1e} of the CPU's",
                      difference)};
}

/// Through the public call. At this eps it takes both the dense and the sparse solver.
Check check_solve(const std::string& name, const Runtime& runtime, const Context& context) {
  const auto source = probe_shard(runtime.comm, 301, 1);
  const auto target = probe_shard(runtime.comm, 257, 2);
  const auto solve_on = [&](Backend backend) {
    const Options options{.eps = 0.05, .compute = {.backend = backend}, .plan_tol = 1e-4};
    return solve(Array::of(source.points), Array::of(target.points), options,
                 {.communicator = context.communicator})
        .report();
  };
  const auto found = solve_on(runtime.device->backend());
  const auto expected = solve_on(Backend::reference);
  const bool agrees = found.converged && std::abs(found.value - expected.value) <=
                                             found.error.value_or(0) + expected.error.value_or(0);
  return {name, agrees ? Outcome::passed : Outcome::failed,
          fmt::format("a whole solve gives {:.8f}, and the reference {:.8f}", found.value,
                      expected.value)};
}

/// Errors come to all ranks together, so each can turn them into the same check.
void check_backend(Backend backend, const Context& context, std::vector<Check>& checks,
                   Check& nccl) {
  const std::string own(name_of(backend));
  auto name = own;
  bool opened = false;
  try {
    Runtime runtime({.backend = backend, .precision = Precision::float32, .skip_tiles = false},
                    {.communicator = context.communicator});
    opened = true;
    const ThreadScope threads(runtime.threads);
    checks.push_back(check_kernels(name, runtime));
    if (backend == Backend::cuda) nccl = check_nccl(runtime);
    if (backend != Backend::cpu) checks.push_back(check_pool(name = own + " sparse", runtime));
    checks.push_back(check_solve(name = own + " solve", runtime, context));
  } catch (const InputError& absence) {
    checks.push_back({name, opened ? Outcome::failed : Outcome::skipped, absence.what()});
  } catch (const Error& error) {
    checks.push_back({name, Outcome::failed, error.what()});
  }
}

}  // namespace

std::vector<Check> selftest(const Context& context) {
  std::vector<Check> checks;
  Check nccl{"nccl", Outcome::skipped, "it needs a working cuda back end"};
  for (const auto backend : {Backend::cpu, Backend::cuda, Backend::kokkos}) {
    check_backend(backend, context, checks, nccl);
  }
  Runtime runtime({.backend = Backend::reference}, {.communicator = context.communicator});
  checks.push_back(runtime.comm.size() > 1 ? check_merging("mpi", runtime)
                                           : Check{"mpi", Outcome::skipped, "there is one rank"});
  checks.push_back(nccl);
  return checks;
}

}  // namespace cosink
