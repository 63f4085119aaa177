#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "softmin/gpu/workspace.hpp"

namespace cosink::gpu {

/// A Cholesky factor of a grounded Laplacian. Nodes are eliminated in the order of their places,
/// and each passes its flow on to later places, its heirs. The last places are a border with other
/// ranks, and are not eliminated here.
struct FactorView {
  std::span<const std::uint32_t> places;  ///< of each node
  /// The nodes whose inflows and potentials are this rank's to give. The others' count as 0.
  std::vector<std::uint32_t> spoken_for;
  // By place.
  std::span<const std::size_t> starts;  ///< up to the border
  std::span<const std::uint32_t> heirs;
  std::span<const double> shares;
  std::span<const double> outlets;
};

/// Solves with such a factor on the device, in waves of nodes that do not depend on each other.
class ResidentFactor {
 public:
  /// `work` must outlive this object.
  ResidentFactor(Workspace& work, const FactorView& factor);

  /// Returns what gathers at the border. `inflows` is on the device, by node.
  std::vector<double> sweep_forward(const double* inflows);
  /// Given the border's potentials, launches the rest on stream 0.
  void sweep_back(std::span<const double> border, double* potentials);

 private:
  /// One of the two sweeps.
  struct Triangle {
    Buffer nodes, starts, others, weights, device_bounds;
    std::vector<std::uint32_t> bounds;  ///< of each wave in `nodes`

    void order(Workspace& work, std::span<const std::uint32_t> waves, std::size_t wave_count);
  };

  void carry(const double* from, const Buffer& from_places, double* to,
             const Buffer& to_places) const;
  void sweep(const Triangle& triangle, const double* outlets) const;

  Workspace& work_;
  Queue& queue_;
  std::size_t size_;
  std::size_t inner_;
  std::size_t spoken_count_;
  Buffer spoken_nodes_, spoken_places_, zeros_, outlets_, values_;
  Triangle forward_, backward_;
};

}  // namespace cosink::gpu
