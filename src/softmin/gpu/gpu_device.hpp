#pragma once

#include <memory>

#include "softmin/cpu/cpu.hpp"
#include "softmin/gpu/workspace.hpp"

namespace cosink::gpu {

/// The `cuda` and `kokkos` back ends, which differ only in their queue.
class GpuDevice final : public Device {
 public:
  /// Collective.
  GpuDevice(std::unique_ptr<Queue> queue, const Peers& peers);

  std::string description() const override;
  Backend backend() const override { return work_->queue->backend(); }
  std::unique_ptr<AtomSet> load(PointsView atoms, const Metric& cost, Precision precision,
                                const Peers& row) override;
  Points fourier_moments(PointsView atoms, PointsView frequencies) override;

  /// Of all ranks that opened the device.
  const Merging& merging() const { return merging_; }
  const Queue& queue() const { return *work_->queue; }
  const std::shared_ptr<Workspace>& workspace() const { return work_; }

 private:
  std::shared_ptr<Workspace> work_;
  int ranks_;
  Merging merging_;
};

/// Null unless the device is a `GpuDevice`.
std::shared_ptr<Workspace> workspace_of(Device& device);

/// The device's own search, or else the CPU's. `atoms` must outlive the result.
std::unique_ptr<PartnerSearch> load_for_search(Device& device, PointsView atoms, const Metric& cost,
                                               Precision precision);

}  // namespace cosink::gpu
