#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "softmin/gpu/workspace.hpp"

namespace cosink::gpu {

/// A Cholesky factor of a grounded Laplacian. Nodes are eliminated in the order of their places,
/// and each passes its flow on to later places, its heirs.
struct FactorView {
  std::span<const std::uint32_t> places;  ///< of each node
  // By place.
  std::span<const std::size_t> starts;
  std::span<const std::uint32_t> heirs;
  std::span<const double> shares;
  std::span<const double> outlets;
};

/// Solves with such a factor on the device, in waves of nodes that do not depend on each other.
class ResidentFactor {
 public:
  /// `work` must outlive this object.
  ResidentFactor(Workspace& work, const FactorView& factor);

  /// Launches on stream 0. Both vectors are on the device, by node.
  void solve(const double* inflows, double* potentials) const;

 private:
  /// One of the two sweeps.
  struct Triangle {
    Buffer nodes, starts, others, weights, device_bounds;
    std::vector<std::uint32_t> bounds;  ///< of each wave in `nodes`

    void order(Workspace& work, std::span<const std::uint32_t> waves, std::size_t wave_count);
  };

  void sweep(const Triangle& triangle, const double* outlets) const;

  Queue& queue_;
  std::size_t size_;
  Buffer places_, outlets_, values_;
  Triangle forward_, backward_;
};

}  // namespace cosink::gpu
