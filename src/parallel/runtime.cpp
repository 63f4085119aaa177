#include "parallel/runtime.hpp"

#include <omp.h>

#include <array>
#include <cstdlib>
#include <set>

#include "core/names.hpp"
#include "cosink/errors.hpp"
#include "parallel/cores.hpp"
#include "softmin/cpu/cpu.hpp"

namespace cosink {
namespace {

/// Collective. Also tells the caller what the run has got.
int choose_threads(const Compute& compute, const Context& context, const Communicator& comm,
                   const Device& device) {
  const auto cores = cores_of(comm, context.communicator.has_value());
  const int threads = compute.threads.value_or(
      std::getenv("OMP_NUM_THREADS") != nullptr ? omp_get_max_threads() : cores.share);
  std::array<Index, 2> most{threads, cores.share};
  comm.reduce(most, Reduction::max);
  comm.together([&] {
    if (comm.rank() != 0 || !context.on_start) return;
    context.on_start({comm.size(), cores.nodes, static_cast<int>(most[0]),
                      static_cast<int>(most[1]), cores.idle, std::string(name_of(device.backend())),
                      device.description()});
  });
  return threads;
}

bool all_agree_on(const std::string& own, const Communicator& comm) {
  auto first = own;
  comm.broadcast(first, 0);
  return !comm.any(own != first);
}

}  // namespace

Peers peers_of(const Communicator& comm, std::function<void(const std::string&)> notice) {
  return {.rank = comm.rank(),
          .size = comm.size(),
          .node_rank = comm.node_rank(),
          .gather_all = [comm](std::span<const std::byte> own) { return comm.gather_all(own); },
          .notice = std::move(notice)};
}

Runtime::Runtime(const Compute& compute, const Context& context)
    : comm(Communicator::open(context.communicator)),
      notice([tell = comm.rank() == 0 ? context.on_notice : nullptr,
              told = std::make_shared<std::set<std::string>>()](const std::string& message) {
        if (tell && told->insert(message).second) tell(message);
      }),
      device(open_device(compute, peers_of(comm, notice))),
      precision(compute.precision),
      threads(choose_threads(compute, context, comm, *device)),
      poll([ranks = comm, should_stop = context.should_stop] {
        if (ranks.any(should_stop && should_stop())) throw Stopped("stopped on request");
      }),
      ranks_are_alike(all_agree_on(open_cpu(false)->description() + device->description(), comm)) {}

Runtime Runtime::alone() const {
  auto single = *this;
  single.comm = comm.alone();
  single.journal = {};
  single.poll = [] {};
  return single;
}

ThreadScope::ThreadScope(int threads) : outer_(omp_get_max_threads()) {
  omp_set_num_threads(threads);
}

ThreadScope::~ThreadScope() { omp_set_num_threads(outer_); }

}  // namespace cosink
