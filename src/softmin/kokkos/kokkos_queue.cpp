#include <omp.h>

#include <Kokkos_Core.hpp>
#include <cstdlib>

#include "softmin/agreement.hpp"
#include "softmin/gpu/queue.hpp"
#include "softmin/kernels/dispatch.hpp"
#include "softmin/kokkos/probe.hpp"

namespace cosink::gpu {

using Execution = Kokkos::DefaultExecutionSpace;
using DeviceSpace = Execution::memory_space;
#if KOKKOS_VERSION >= 40000 && defined(KOKKOS_HAS_SHARED_HOST_PINNED_SPACE)
using PinnedSpace = Kokkos::SharedHostPinnedSpace;
#else
using PinnedSpace = Kokkos::HostSpace;
#endif
using Teams = Kokkos::TeamPolicy<Execution, Kokkos::LaunchBounds<max_threads, 1>>;
using Range = Kokkos::RangePolicy<Execution, Kokkos::IndexType<std::int64_t>>;

constexpr bool kokkos_on_host = std::is_same_v<Execution, Kokkos::DefaultHostExecutionSpace>;
/// A host space may allow no more than one thread a team.
constexpr int team_threads = kokkos_on_host ? 1 : max_threads;

/// HIP's barrier promises to order shared memory only, so threads that meet in global memory fence.
template <bool fences>
struct TeamBlock {
  const Teams::member_type& team;

  KOKKOS_FUNCTION int index() const { return team.league_rank(); }
  KOKKOS_FUNCTION int thread() const { return team.team_rank(); }
  KOKKOS_FUNCTION int threads() const { return team_threads; }
  KOKKOS_FUNCTION void barrier() const {
    if (fences) Kokkos::memory_fence();
    team.team_barrier();
    if (fences) Kokkos::memory_fence();
  }
};

template <class Kernel>
struct TeamKernel {
  using Shared = typename Kernel::Shared;
  static constexpr std::size_t scratch_bytes = sizeof(Shared) + alignof(Shared);

  Kernel kernel;

  KOKKOS_FUNCTION void operator()(const Teams::member_type& team) const {
    void* shared = team.team_scratch(0).get_shmem_aligned(sizeof(Shared), alignof(Shared));
    kernel(TeamBlock<std::is_same_v<Kernel, WavesInABlock>>{team}, *static_cast<Shared*>(shared));
  }
};

/// A thread that never meets another needs no team.
struct LoneThread {
  std::int64_t number;

  KOKKOS_FUNCTION int index() const { return static_cast<int>(number / team_threads); }
  KOKKOS_FUNCTION int thread() const { return static_cast<int>(number % team_threads); }
  KOKKOS_FUNCTION int threads() const { return team_threads; }
};

template <class Kernel>
struct RangeKernel {
  Kernel kernel;

  KOKKOS_FUNCTION void operator()(std::int64_t number) const {
    typename Kernel::Shared none;
    kernel(LoneThread{number}, none);
  }
};

namespace {

/// Kokkos can start only once in a process, so it runs until the exit. A caller who has started it
/// also ends it.
void start_kokkos(int threads) {
  if (Kokkos::is_initialized()) return;
  const auto chosen = probe_gpus().chosen;
#if KOKKOS_VERSION >= 30700
  if (Kokkos::is_finalized()) throw Error("Kokkos has been finalised, and cannot start again");
  auto settings = Kokkos::InitializationSettings();
  settings.set_num_threads(threads).set_disable_warnings(true);
  if (chosen) settings.set_device_id(*chosen);
  Kokkos::initialize(settings);
#else
  Kokkos::InitArguments arguments(threads);
  if (chosen) arguments.device_id = *chosen;
  arguments.disable_warnings = true;
  Kokkos::initialize(arguments);
#endif
  const auto end = [] {
    if (Kokkos::is_initialized()) Kokkos::finalize();
  };
  if (std::atexit(end) != 0) throw Error("cannot arrange to finalise Kokkos");
}

std::string space_name() {
  return "Kokkos " + std::to_string(KOKKOS_VERSION / 10000) + "." +
         std::to_string(KOKKOS_VERSION / 100 % 100) + " " + Execution::name();
}

template <class MemorySpace>
Memory allocate_in(std::size_t bytes) {
  return {Kokkos::kokkos_malloc<MemorySpace>("cosink", bytes), [](void* memory) {
            if (Kokkos::is_initialized()) Kokkos::kokkos_free<MemorySpace>(memory);
          }};
}

/// Both streams are the default instance of the execution space, which runs its work in order.
class KokkosQueue final : public Queue {
 public:
  Backend backend() const override { return Backend::kokkos; }
  std::string name() const override { return space_name(); }
  bool is_on_host() const override { return kokkos_on_host; }

  /// On the host it is fixed, so that the bits do not depend on the number of threads.
  Capacity capacity() const override {
    const int blocks = kokkos_on_host ? 64 : Execution().concurrency() / team_threads;
    return {team_threads, std::max(1, blocks), 1 << 16};
  }

  Memory allocate(std::size_t bytes, Space space) override {
    try {
      return space == Space::device ? allocate_in<DeviceSpace>(bytes)
                                    : allocate_in<PinnedSpace>(bytes);
    } catch (const std::exception&) {
      throw Error("out of memory on " + name() + ", asking for " +
                  std::to_string(bytes / 1'000'000) + " MB: lower --atoms, or use more GPUs");
    }
  }

  void launch(const Job& job, int /*stream*/) override {
    dispatch(job, team_threads, [](const auto& kernel, int blocks) {
      using Kernel = std::decay_t<decltype(kernel)>;
      if constexpr (std::is_empty_v<typename Kernel::Shared>) {
        const Range range(0, static_cast<std::int64_t>(blocks) * team_threads);
        Kokkos::parallel_for(kernel.label, range, RangeKernel<Kernel>{kernel});
      } else {
        Teams teams(blocks, team_threads);
        teams.set_scratch_size(0, Kokkos::PerTeam(TeamKernel<Kernel>::scratch_bytes));
        Kokkos::parallel_for(kernel.label, teams, TeamKernel<Kernel>{kernel});
      }
    });
  }
  void wait() override { Execution().fence(); }

 private:
  void copy_in(void* device, const void* pinned, std::size_t bytes, int /*stream*/) override {
    copy<DeviceSpace, PinnedSpace>(device, pinned, bytes);
  }
  void copy_out(void* pinned, const void* device, std::size_t bytes, int /*stream*/) override {
    copy<PinnedSpace, DeviceSpace>(pinned, device, bytes);
  }

  template <class To, class From>
  static void copy(void* to, const void* from, std::size_t bytes) {
    using Unmanaged = Kokkos::MemoryTraits<Kokkos::Unmanaged>;
    Kokkos::deep_copy(
        Execution(), Kokkos::View<char*, To, Unmanaged>(static_cast<char*>(to), bytes),
        Kokkos::View<const char*, From, Unmanaged>(static_cast<const char*>(from), bytes));
  }
};

}  // namespace

Offer find_kokkos() {
  if (kokkos_on_host) return {Offer::Kind::host, space_name()};
  if (Kokkos::is_initialized()) return {Offer::Kind::gpu, space_name()};
  const auto probe = probe_gpus();
  if (probe.kind == Offer::Kind::gpu) return {probe.kind, space_name()};
  return {probe.kind, "there is no usable GPU for " + space_name() + ": " + probe.lack +
                          " (use --backend cpu)"};
}

std::vector<std::string> kokkos_versions() { return {space_name()}; }

std::unique_ptr<Queue> open_kokkos(const Peers& peers, std::optional<int> threads) {
  const int callers_threads = omp_get_max_threads();
  all_or_none(peers, [&] { start_kokkos(threads.value_or(callers_threads)); });
  omp_set_num_threads(callers_threads);  // which Kokkos overwrites
  return std::make_unique<KokkosQueue>();
}

}  // namespace cosink::gpu
