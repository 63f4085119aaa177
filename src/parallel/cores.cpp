#include "parallel/cores.hpp"

#include <fmt/format.h>
#include <omp.h>
#include <sched.h>
#include <unistd.h>

#include <algorithm>
#include <cmath>
#include <cstdlib>
#include <fstream>
#include <string>

#include "parallel/control_group.hpp"

namespace cosink {
namespace {

/// Empty if it cannot be found out.
cpu_set_t binding_of(pid_t process) {
  cpu_set_t cores;
  if (sched_getaffinity(process, sizeof(cores), &cores) != 0) CPU_ZERO(&cores);
  return cores;
}

/// With OMP_PROC_BIND, OpenMP has narrowed the calling thread's own binding to one of its places.
cpu_set_t own_binding() {
  auto cores = binding_of(0);
  for (int place = 0; place < omp_get_num_places(); ++place) {
    std::vector<int> members(omp_get_place_num_procs(place));
    omp_get_place_proc_ids(place, members.data());
    for (const int core : members) CPU_SET(core, &cores);
  }
  return cores;
}

/// SLURM's own daemon may run on cores that belong to other jobs.
double cores_given_to_the_job() {
  const auto of_launcher = binding_of(launcher_process());
  const char* of_slurm = std::getenv("SLURM_CPUS_ON_NODE");
  return std::min<double>(CPU_COUNT(&of_launcher),
                          of_slurm != nullptr ? std::strtod(of_slurm, nullptr) : HUGE_VAL);
}

}  // namespace

/// A launcher gives each rank a process group, which takes in any script that wraps the rank.
pid_t launcher_process() {
  std::ifstream status(fmt::format("/proc/{}/status", getpgrp()));
  pid_t parent = getppid();
  for (std::string word; status >> word;) {
    if (word == "PPid:") status >> parent;
  }
  return parent;
}

Cores cores_of(const Communicator& comm, bool launched) {
  // Read once, since it would be a good part of a small solve's time.
  static const double quota = std::ceil(control_group_cores());
  struct Seat {
    Index node;
    cpu_set_t cores;
  } own{comm.node(), own_binding()};
  const auto seats = comm.gather_all(std::span<const Seat>(&own, 1));

  Cores found{.nodes = 0};
  int neighbours = 0;
  int rivals = 0;
  auto in_use = own.cores;
  for (Index rank = 0; rank < std::ssize(seats); ++rank) {
    const auto& seat = seats[rank];
    if (seat.node == rank) ++found.nodes;
    if (seat.node != own.node) continue;
    cpu_set_t common;
    CPU_AND(&common, &seat.cores, &own.cores);
    CPU_OR(&in_use, &in_use, &seat.cores);
    ++neighbours;
    if (CPU_COUNT(&common) > 0 || CPU_COUNT(&own.cores) == 0) ++rivals;
  }
  const int bound = omp_get_num_procs() / rivals;
  found.share = std::max(1, static_cast<int>(std::min<double>(bound, quota / neighbours)));
  const double given = launched ? std::min(cores_given_to_the_job(), quota) : 0;
  const auto idle = CPU_COUNT(&in_use) > 0 ? static_cast<Index>(given) - CPU_COUNT(&in_use) : 0;
  found.idle = static_cast<int>(comm.max(std::max<Index>(0, idle)));
  return found;
}

}  // namespace cosink
