/// What this build can compute with, and whether it computes rightly on this machine.
#pragma once

#include <optional>
#include <string>
#include <vector>

#include "cosink/context.hpp"

namespace cosink {

struct SystemInfo {
  std::string version;
  std::vector<std::string> backends;  ///< those built in, as `--backend` spells them
  std::string instruction_set;        ///< what the `cpu` back end uses on rank 0
  int ranks = 1;
  int threads = 1;                   ///< on rank 0
  std::vector<std::string> devices;  ///< a line for each GPU that a rank would take
  /// A line for the compiler, and for each library or driver that the back ends use on rank 0.
  std::vector<std::string> versions;
};

/// Collective. The same on every rank.
SystemInfo system_info(const Context& context = {});

/// One comparison made by `selftest`.
struct Check {
  enum class Outcome { passed, failed, skipped };

  std::string name;  ///< a back end, that and "sparse" or "solve", "mpi" or "nccl"
  Outcome outcome = Outcome::skipped;
  /// What ran and how closely it agreed, or why it failed or was skipped.
  std::string detail;
  /// Of a back end that passed: all ranks together, in single precision and five dimensions.
  std::optional<double> pairs_per_second;
  /// What the devices' arithmetic would allow with no stall and no transfer, where that is known.
  std::optional<double> bound_pairs_per_second;
};

/// Compares every back end that has a device, and the merging across ranks, with the reference.
/// Collective. Every rank gets the same checks; a failed one is reported, not thrown.
std::vector<Check> selftest(const Context& context = {});

}  // namespace cosink
