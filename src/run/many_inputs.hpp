#pragma once

#include <memory>
#include <span>
#include <string>
#include <vector>

#include "run/supervisor.hpp"

namespace cosink {

/// The inputs of `pairwise` or `barycentre`, opened and ready for a supervised run. Collective.
class ManyInputs {
 public:
  /// Checks that no output overwrites an input. `options` and `context` must outlive this object.
  ManyInputs(std::span<const Input> inputs, const Options& options, const Context& context);

  /// Takes `job` to its end, with progress, checkpoints and stops. Its `purpose` says all that the
  /// options do not, so that no other job's checkpoint is resumed. Returns whether one was.
  bool run(Solver& job, const std::string& purpose);

  Runtime& runtime() { return runtime_; }
  const std::vector<std::unique_ptr<Stream>>& streams() const { return streams_; }

 private:
  Supervisor::Clock::time_point start_ = Supervisor::Clock::now();
  const Options& options_;
  const Context& context_;
  Runtime runtime_;
  ThreadScope threads_;
  std::vector<std::unique_ptr<Stream>> streams_;
};

}  // namespace cosink
