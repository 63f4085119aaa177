#pragma once

#include <optional>

#include "cosink/options.hpp"
#include "run/memory_limit.hpp"
#include "sources/stream.hpp"

namespace cosink {

/// Refuses a run that cannot fit in memory, before it has used that memory.
class MemoryCheck {
 public:
  /// All three must outlive this object.
  MemoryCheck(const Options& options, const Stream& source, const Stream& target,
              const Communicator& comm)
      : options_(options), source_(source), target_(target), comm_(comm) {}

  /// Collective. Throws an InputError that names the option to lower. A table's length is known
  /// only as it is read, so this is cheap enough to call after every step.
  void operator()();

 private:
  const Options& options_;
  const Stream& source_;
  const Stream& target_;
  const Communicator& comm_;
  std::optional<MemoryLimit> limit_;
};

}  // namespace cosink
