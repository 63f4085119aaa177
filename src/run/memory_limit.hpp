#pragma once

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

}  // namespace cosink
