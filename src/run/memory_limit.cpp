#include "run/memory_limit.hpp"

#include <sys/resource.h>
#include <unistd.h>

#include <algorithm>
#include <array>
#include <limits>

#include "parallel/control_group.hpp"

namespace cosink {
namespace {

constexpr double no_limit = std::numeric_limits<double>::infinity();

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

MemoryLimit memory_limit(const Communicator& comm) {
  constexpr std::array causes{"the machine's memory", "the job's memory limit", "ulimit -v",
                              "ulimit -d"};
  const auto nodes = comm.each(comm.node());
  const auto neighbours = static_cast<double>(std::count(nodes.begin(), nodes.end(), comm.node()));
  const auto limits = comm.gather_all(
      std::vector{physical_memory() / neighbours, control_group_bytes() / neighbours,
                  resource_limit(RLIMIT_AS), resource_limit(RLIMIT_DATA)});
  const auto least = std::min_element(limits.begin(), limits.end());
  return {*least, causes.at(static_cast<std::size_t>(least - limits.begin()) % causes.size())};
}

}  // namespace cosink
