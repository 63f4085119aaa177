#include "parallel/control_group.hpp"

#include <algorithm>
#include <fstream>
#include <limits>
#include <string>
#include <vector>

namespace cosink {
namespace {

namespace fs = std::filesystem;

constexpr double no_group_limit = std::numeric_limits<double>::infinity();

/// From the top down to this process's own. A container sees only the top, which is then its own.
std::vector<fs::path> group_folders(const fs::path& root, const std::string& controller) {
  std::vector<fs::path> folders;
  std::ifstream groups(root / "proc/self/cgroup");
  std::string number;
  std::string controllers;  // None in version 2, and a list such as "cpu,cpuacct" in version 1.
  std::string group;
  while (std::getline(groups, number, ':') && std::getline(groups, controllers, ':') &&
         std::getline(groups, group)) {
    const bool listed = ("," + controllers + ",").find("," + controller + ",") != std::string::npos;
    if (!controllers.empty() && !listed) continue;
    folders.push_back(root / "sys/fs/cgroup" / (listed ? controller : ""));
    for (const auto& part : fs::path(group).relative_path())
      folders.push_back(folders.back() / part);
  }
  return folders;
}

}  // namespace

// For no limit, version 2 writes "max", which is not a number, and version 1 a quota of −1.

double control_group_bytes(const fs::path& root) {
  double least = no_group_limit;
  for (const auto& folder : group_folders(root, "memory")) {
    for (const char* file : {"memory.max", "memory.limit_in_bytes"}) {
      if (double bytes = 0; std::ifstream(folder / file) >> bytes) least = std::min(least, bytes);
    }
  }
  return least;
}

double control_group_cores(const fs::path& root) {
  double least = no_group_limit;
  for (const auto& folder : group_folders(root, "cpu")) {
    double quota = 0;
    double period = 0;
    const bool found = std::ifstream(folder / "cpu.max") >> quota >> period ||
                       (std::ifstream(folder / "cpu.cfs_quota_us") >> quota &&
                        std::ifstream(folder / "cpu.cfs_period_us") >> period);
    if (found && quota > 0 && period > 0) least = std::min(least, quota / period);
  }
  return least;
}

}  // namespace cosink
