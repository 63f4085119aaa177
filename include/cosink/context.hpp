#pragma once

#include <functional>
#include <optional>
#include <string>

#include "cosink/points.hpp"

namespace cosink {

/// Where a run stands. The same on every rank.
struct Progress {
  std::string phase;               ///< such as "reading" or "solving"
  std::optional<double> fraction;  ///< of this phase, where it is known
  Index samples = 0;               ///< points read so far, on the side that has more
  Index atoms = 0;                 ///< atoms in use, on the side that has more
  std::optional<double> value;     ///< set by each step that has an estimate
  std::optional<double> change;    ///< that step's ‖Δf‖_var + ‖Δg‖_var
  std::optional<double> error;
  std::optional<double> marginal_error;
};

/// What a run has been given to compute with.
struct Resources {
  int ranks = 1;
  int nodes = 1;
  int threads = 1;     ///< the most that a rank runs
  int cores = 1;       ///< the most that a rank has to itself
  int idle_cores = 0;  ///< the most on a node that the job has, but that no rank is bound to
  std::string backend;
  std::string device;
};

/// The caller's surroundings. Every callback is optional, and is called from the calling thread.
struct Context {
  /// `MPI_Comm_c2f(comm)` of the ranks that make each call together. Empty means this process
  /// alone, and then MPI need not be initialised.
  std::optional<int> communicator;
  /// Called on rank 0.
  std::function<void(const Progress&)> on_progress;
  /// Called on rank 0, with what a person should know: a column left out, a checkpoint resumed.
  std::function<void(const std::string&)> on_notice;
  /// Polled about once a second or more. True on any rank makes all save and throw `Stopped`.
  std::function<bool()> should_stop;
  /// Called on rank 0, before any work.
  std::function<void(const Resources&)> on_start;
};

}  // namespace cosink
