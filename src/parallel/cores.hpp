#pragma once

#include <sys/types.h>

#include "parallel/communicator.hpp"

namespace cosink {

/// The cores that a rank has, under its binding and any CPU quota.
struct Cores {
  int share = 1;  ///< this rank's, where ranks that may use the same cores split them evenly
  int nodes = 1;
  /// The most cores on any node that the job was given, and that no rank is bound to.
  int idle = 0;
};

/// The `mpirun`, or the daemon, that has started this rank.
pid_t launcher_process();

/// Collective. Only a `launched` process can have been bound without its user's choosing.
Cores cores_of(const Communicator& comm, bool launched);

}  // namespace cosink
