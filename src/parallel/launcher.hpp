#pragma once

#include <optional>

namespace cosink {

/// What `mpirun`, `srun` or their like says of this process in its environment.
struct Launcher {
  std::optional<int> rank;
  std::optional<int> ranks;
  bool on_one_node = false;  ///< false where it does not say

  /// Whether other processes were started too, or may have been with none knowing itself the first.
  bool may_be_a_copy() const { return ranks ? *ranks > 1 : rank != 0; }
};

/// Empty for a plain run, also one inside a batch script or at the prompt of `srun --pty`.
std::optional<Launcher> find_launcher();

/// For a rank that is about to exit for a lost node. Open MPI's `mpirun` would wait for that node's
/// daemon until TCP gives up, and hold the allocation. If it is this rank's launcher, a child is
/// left behind that kills it should it outlive the rank by five seconds.
void end_mpirun_if_it_lingers();

}  // namespace cosink
