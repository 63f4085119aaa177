#pragma once

#include <memory>

#include "softmin/gpu/workspace.hpp"

namespace cosink::gpu {

/// The `cuda` and `kokkos` back ends, which differ only in their queue.
class GpuDevice final : public Device {
 public:
  GpuDevice(std::unique_ptr<Queue> queue, const Peers& peers);

  std::string description() const override;
  Backend backend() const override { return work_->queue->backend(); }
  std::unique_ptr<AtomSet> load(PointsView atoms, const Metric& cost, Precision precision,
                                const Peers& row) override;
  Points fourier_moments(PointsView atoms, PointsView frequencies) override;
  Merging merging() const { return work_->queue->merging(); }

 private:
  std::shared_ptr<Workspace> work_;
};

}  // namespace cosink::gpu
