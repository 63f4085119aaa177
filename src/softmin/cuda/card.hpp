#pragma once

#include <cuda_runtime_api.h>

#include <string>

#include "softmin/softmin.hpp"

namespace cosink::gpu {

/// One NVIDIA GPU.
struct Card {
  int ordinal = 0;
  cudaDeviceProp properties{};

  std::string name() const;
  std::string model() const;
  /// Ordinals say nothing when each rank sees only its own GPU.
  std::string identity() const;
  double most_pairs_per_second(std::size_t dimension) const;
};

/// The GPU that the calling thread has chosen. If it has none, the ranks of a node take the visible
/// GPUs in turn. Throws an Error if there is none, or if it cannot run the kernels.
Card take_card(const Peers& peers);

}  // namespace cosink::gpu
