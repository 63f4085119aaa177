#pragma once

#include <optional>
#include <string>

#include "softmin/gpu/queue.hpp"

namespace cosink::gpu {

struct Probe {
  Offer::Kind kind = Offer::Kind::no_device;
  std::string lack;
  /// The GPU that the caller has made current. GPU 0 cannot be told from no choice.
  std::optional<int> chosen;
};

/// Kokkos aborts when it starts without a GPU that it can use, so this asks the runtime beneath it.
Probe probe_gpus();

}  // namespace cosink::gpu
