#include "cli/resources.hpp"

#include <fmt/format.h>

#include "cli/wording.hpp"

namespace cosink::cli {

std::string line_on(const Resources& resources) {
  return fmt::format("{} on {}, {}{}, back end {} ({})", counted(resources.ranks, "rank"),
                     counted(resources.nodes, "node"), counted(resources.threads, "thread"),
                     resources.ranks > 1 ? " a rank" : "", resources.backend, resources.device);
}

std::optional<std::string> warning_on(const Resources& resources, bool threads_chosen) {
  constexpr auto remedy = "use mpirun --bind-to none, or srun --cpus-per-task";
  if (resources.threads > resources.cores) {
    return fmt::format("warning: {} share {} in each rank's binding; lower --threads, or {}",
                       counted(resources.threads, "thread"), counted(resources.cores, "core"),
                       remedy);
  }
  // A GPU needs few cores.
  if (resources.idle_cores == 0 || threads_chosen || resources.backend == "cuda")
    return std::nullopt;
  return fmt::format("warning: each rank is bound to {}, which leaves {} of a node idle; {}",
                     counted(resources.cores, "core"), counted(resources.idle_cores, "core"),
                     remedy);
}

}  // namespace cosink::cli
