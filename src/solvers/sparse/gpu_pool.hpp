#pragma once

#include <functional>
#include <memory>
#include <span>
#include <vector>

#include "softmin/gpu/resident_pool.hpp"
#include "solvers/sparse/curvature.hpp"

namespace cosink {

/// A pool whose passes run on this rank's GPU. Calls are collective, with vectors as for a `Pool`.
class GpuPool {
 public:
  /// Null for a device that is no GPU back end. `pool` must outlive the result.
  static std::shared_ptr<GpuPool> open(Device& device, const Pool& pool);
  GpuPool(std::shared_ptr<gpu::Workspace> workspace, const Pool& pool);

  /// What each column receives after `move`. `mass_of` gives a row's mass from the logarithm of its
  /// sum. With the columns' masses, the pairs above `floor` are kept for the curvature.
  std::vector<double> received(std::span<const double> move,
                               const std::function<double(std::size_t, double)>& mass_of,
                               const std::vector<double>* column_masses, double floor);
  /// Of the curvature.
  std::vector<double> diagonal();
  /// A copy of it on the host.
  Curvature curvature();

  const Pool& pool() const { return pool_; }
  gpu::ResidentPool& resident() { return *resident_; }

 private:
  const Pool& pool_;
  std::unique_ptr<gpu::ResidentPool> resident_;
  std::vector<double> kept_masses_;
};

}  // namespace cosink
