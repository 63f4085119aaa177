#include "softmin/gpu/gpu_device.hpp"

#include <algorithm>

#include "softmin/gpu/resident_atoms.hpp"
#include "softmin/gpu/resident_search.hpp"

namespace cosink::gpu {

GpuDevice::GpuDevice(std::unique_ptr<Queue> queue, const Peers& peers)
    : work_(std::make_shared<Workspace>(Workspace{.queue = std::move(queue)})),
      ranks_(peers.size),
      merging_(work_->queue->merging(peers)) {}

std::string GpuDevice::description() const {
  if (ranks_ == 1) return work_->queue->name();
  const auto name = work_->queue->model();
  if (merging_.link) return name + ", merging through NCCL";
  return name + ", merging through MPI" + (merging_.reason.empty() ? "" : ": " + merging_.reason);
}

std::unique_ptr<AtomSet> GpuDevice::load(PointsView atoms, const Metric& cost, Precision precision,
                                         const Peers& row) {
  return std::make_unique<ResidentAtoms>(work_, atoms, cost, precision == Precision::float32, row);
}

std::unique_ptr<PartnerSearch> load_for_search(Device& device, PointsView atoms, const Metric& cost,
                                               Precision precision) {
  const auto work = workspace_of(device);
  if (!work) return open_partner_search(atoms, cost, precision);
  return std::make_unique<ResidentSearch>(work, atoms, cost, precision == Precision::float32);
}

std::shared_ptr<Workspace> workspace_of(Device& device) {
  const auto* on_gpu = dynamic_cast<const GpuDevice*>(&device);
  return on_gpu != nullptr ? on_gpu->workspace() : nullptr;
}

Points GpuDevice::fourier_moments(PointsView atoms, PointsView frequencies) {
  const auto count = frequencies.size();
  const auto dimension = atoms.dimension();
  auto moments = Points::zeros(atoms.size(), 2 * count);
  if (moments.empty()) return moments;

  // The matrix comes back a band of rows at a time, so the device never holds all of it.
  auto& queue = *work_->queue;
  const std::size_t band_entries = std::size_t{64} * queue.capacity().queries;
  const auto band = std::clamp<std::size_t>(band_entries / (2 * count), 1, atoms.size());
  Buffer inputs;
  Buffer waves;
  Buffer outputs;
  work_->fill(work_->room<double>(waves, count * dimension), count * dimension,
              [&](std::size_t n) { return frequencies[n % count][n / count]; });
  work_->room<double>(outputs, band * 2 * count);

  for (std::size_t first = 0; first < atoms.size(); first += band) {
    const auto rows = atoms.slice(first, std::min(band, atoms.size() - first));
    queue.launch(Moments{rows.size(), count, dimension, work_->send(inputs, rows.coordinates()),
                         waves.as<double>(), outputs.as<double>()},
                 0);
    const auto found = work_->fetch(outputs.as<double>(), rows.size() * 2 * count);
    std::copy(found.begin(), found.end(), moments[first].begin());
  }
  return moments;
}

}  // namespace cosink::gpu
