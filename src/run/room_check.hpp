#pragma once

#include <optional>

#include "cosink/options.hpp"
#include "parallel/runtime.hpp"
#include "run/demand.hpp"
#include "run/memory_limit.hpp"
#include "sources/stream.hpp"

namespace cosink {

/// Refuses a run that cannot fit in memory or on its disks, before it has done the work.
class RoomCheck {
 public:
  /// All must outlive this object.
  RoomCheck(const Options& options, const Stream& source, const Stream& target, Runtime& runtime)
      : options_(options), source_(source), target_(target), runtime_(runtime) {}

  /// Collective. A table's length is known only as it is read, so this is cheap enough to call
  /// after every step.
  void operator()();

 private:
  void check_memory(double bytes_a_rank);

  const Options& options_;
  const Stream& source_;
  const Stream& target_;
  Runtime& runtime_;
  std::optional<MemoryLimit> limit_;
  double disk_checked_for_ = 0;  ///< points
};

/// Gives notice if the disk of `path`, unless that is empty, has less free space.
void warn_if_tight(const char* option, const std::string& path, double bytes, Runtime& runtime);
/// Collective. Throws if an output cannot fit on its disk, and gives notice if the result may not.
void check_disks(const Options& options, const Demand& demand, Runtime& runtime);

}  // namespace cosink
