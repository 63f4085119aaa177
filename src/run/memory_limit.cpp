#include "run/memory_limit.hpp"

#include <sys/resource.h>
#include <unistd.h>

#include <algorithm>
#include <array>
#include <fstream>
#include <limits>

namespace cosink {
namespace {

constexpr double no_limit = std::numeric_limits<double>::infinity();

double tightest_on_the_way(std::filesystem::path folder, const std::filesystem::path& group,
                           const char* file) {
  double least = no_limit;
  const auto read_limit = [&] {
    double bytes = 0;  // Version 2 writes "max" for none, which is not a number.
    if (std::ifstream(folder / file) >> bytes) least = std::min(least, bytes);
  };
  read_limit();
  for (const auto& part : group.relative_path()) {
    folder /= part;
    read_limit();
  }
  return least;
}

double resource_limit(int resource) {
  rlimit limit{};
  if (::getrlimit(resource, &limit) != 0 || limit.rlim_cur == RLIM_INFINITY) return no_limit;
  return static_cast<double>(limit.rlim_cur);
}

double physical_memory() {
  const auto pages = ::sysconf(_SC_PHYS_PAGES);
  if (pages <= 0) return no_limit;
  return static_cast<double>(pages) * static_cast<double>(::sysconf(_SC_PAGESIZE));
}

}  // namespace

double control_group_limit(const std::filesystem::path& root) {
  const auto mount = root / "sys/fs/cgroup";
  std::ifstream groups(root / "proc/self/cgroup");
  double least = no_limit;
  std::string number;
  std::string controllers;
  std::string group;
  while (std::getline(groups, number, ':') && std::getline(groups, controllers, ':') &&
         std::getline(groups, group)) {
    if (controllers.empty())
      least = std::min(least, tightest_on_the_way(mount, group, "memory.max"));
    if (controllers == "memory") {
      least =
          std::min(least, tightest_on_the_way(mount / "memory", group, "memory.limit_in_bytes"));
    }
  }
  return least;
}

MemoryLimit memory_limit(const Communicator& comm) {
  constexpr std::array causes{"the machine's memory", "the job's memory limit", "ulimit -v",
                              "ulimit -d"};
  const auto nodes = comm.each(comm.node());
  const auto neighbours = static_cast<double>(std::count(nodes.begin(), nodes.end(), comm.node()));
  const auto limits = comm.gather_all(
      std::vector{physical_memory() / neighbours, control_group_limit() / neighbours,
                  resource_limit(RLIMIT_AS), resource_limit(RLIMIT_DATA)});
  const auto least = std::min_element(limits.begin(), limits.end());
  return {*least, causes.at(static_cast<std::size_t>(least - limits.begin()) % causes.size())};
}

}  // namespace cosink
