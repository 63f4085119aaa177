#pragma once

#include <functional>
#include <memory>
#include <string>

#include "cosink/context.hpp"
#include "parallel/communicator.hpp"
#include "parallel/journal.hpp"
#include "softmin/softmin.hpp"

namespace cosink {

/// The ranks as a device sees them.
Peers peers_of(const Communicator& comm,
               std::function<void(const std::string&)> notice = Peers().notice);

/// What a run computes with: its ranks, its device and its line to the caller.
struct Runtime {
  /// Collective.
  explicit Runtime(const Compute& compute = {}, const Context& context = {});

  /// This rank by itself, for work too short to need a poll.
  Runtime alone() const;

  Communicator comm;
  /// Tells the person, once. Only rank 0's call has an effect.
  std::function<void(const std::string&)> notice;
  std::shared_ptr<Device> device;
  Precision precision;
  int threads;
  Journal journal;
  /// Collective; long work calls it about once a second. It may save a checkpoint, and may throw
  /// `Stopped`, so a solver's state must be whole at each call.
  std::function<void()> poll;
  /// Whether all ranks have one kind of processor and device, and so get the same bits from the
  /// same work.
  bool ranks_are_alike;
};

/// Sets the calling thread's OpenMP team size, and restores the caller's own at its end.
class ThreadScope {
 public:
  explicit ThreadScope(int threads);
  ~ThreadScope();
  ThreadScope(const ThreadScope&) = delete;
  ThreadScope& operator=(const ThreadScope&) = delete;

 private:
  int outer_;
};

}  // namespace cosink
