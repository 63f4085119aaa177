#include "softmin/gpu/gpu_device.hpp"

#include <algorithm>

#include "softmin/gpu/resident_atoms.hpp"

namespace cosink::gpu {

GpuDevice::GpuDevice(std::unique_ptr<Queue> queue, const Peers& peers)
    : work_(std::make_shared<Workspace>(Workspace{.queue = std::move(queue), .peers = peers})) {}

std::string GpuDevice::description() const {
  auto name = work_->queue->name();
  if (work_->peers.size == 1) return name;
  const auto how = merging();
  if (how.route == Merging::Route::nccl) return name + ", merging through NCCL";
  return name + ", merging through MPI" + (how.reason.empty() ? "" : ": " + how.reason);
}

std::unique_ptr<AtomSet> GpuDevice::load(PointsView atoms, const Metric& cost, Precision precision,
                                         const Peers& /*row*/) {
  return std::make_unique<ResidentAtoms>(work_, atoms, cost, precision == Precision::float32);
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
  auto &inputs = work_->queries, &waves = work_->table, &outputs = work_->sums;
  waves.reserve(queue, frequencies.coordinates().size_bytes());
  inputs.reserve(queue, band * dimension * sizeof(double));
  outputs.reserve(queue, band * 2 * count * sizeof(double));
  for (std::size_t k = 0; k < dimension; ++k) {
    for (std::size_t i = 0; i < count; ++i)
      waves.host.as<double>()[k * count + i] = frequencies[i][k];
  }
  waves.upload<double>(queue, 0, count * dimension, 0);

  for (std::size_t first = 0; first < atoms.size(); first += band) {
    const auto rows = atoms.slice(first, std::min(band, atoms.size() - first));
    std::copy(rows.coordinates().begin(), rows.coordinates().end(), inputs.host.as<double>());
    inputs.upload<double>(queue, 0, rows.coordinates().size(), 0);
    queue.launch(Moments{rows.size(), count, dimension, inputs.device.as<double>(),
                         waves.device.as<double>(), outputs.device.as<double>()},
                 0);
    outputs.download<double>(queue, 0, rows.size() * 2 * count, 0);
    queue.wait();
    std::copy_n(outputs.host.as<double>(), rows.size() * 2 * count, moments[first].begin());
  }
  return moments;
}

}  // namespace cosink::gpu
