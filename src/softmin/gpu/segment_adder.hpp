#pragma once

#include <cstdint>
#include <deque>
#include <vector>

#include "softmin/gpu/workspace.hpp"

namespace cosink::gpu {

/// Sums runs of terms on the device. A long run is summed in pieces, and those in turn, so that no
/// thread has much to do. The order is fixed by the lengths alone.
class SegmentAdder {
 public:
  /// `starts` has each run's first term, and their end. `places` is as for `SegmentSums`.
  SegmentAdder(Workspace& work, std::vector<std::uint32_t> starts,
               const std::vector<std::uint32_t>& places = {});

  /// Launches on stream 0. Returns where the sums will be, until the next call.
  double* operator()(const double* terms) const;

 private:
  struct Stage {
    std::size_t segments = 0;
    Buffer starts;
    Buffer sums;
  };

  Queue& queue_;
  Buffer places_;
  std::deque<Stage> stages_;
};

}  // namespace cosink::gpu
