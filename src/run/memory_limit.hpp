#pragma once

#include <filesystem>
#include <string>

#include "parallel/communicator.hpp"

namespace cosink {

struct MemoryLimit {
  double bytes = 0;
  std::string cause;  ///< for a message, such as "the machine's memory"
};

/// Collective. The least that any rank may use: its share of its node's memory or of its control
/// group's, or its own resource limit.
MemoryLimit memory_limit(const Communicator& comm);

/// The tightest limit on this process's control group or one above it, in either version of the
/// interface; infinite if there is none. `root` holds proc/ and sys/.
double control_group_limit(const std::filesystem::path& root = "/");

}  // namespace cosink
