#include "softmin/gpu/resident_factor.hpp"

#include <algorithm>

#include "softmin/gpu/transposed.hpp"

namespace cosink::gpu {
namespace {

/// One block takes a wave of so many nodes a thread in about the time of a launch.
constexpr std::uint32_t nodes_a_thread_in_a_narrow_wave = 2;

}  // namespace

void ResidentFactor::Triangle::order(Workspace& work, std::span<const std::uint32_t> waves,
                                     std::size_t wave_count) {
  Transposed by_wave(waves, wave_count);
  bounds = std::move(by_wave.starts);
  work.send(nodes, by_wave.entries);
  work.send(device_bounds, bounds);
}

ResidentFactor::ResidentFactor(Workspace& work, const FactorView& factor)
    : queue_(*work.queue), size_(factor.places.size()) {
  work.send(places_, factor.places);
  work.send(outlets_, factor.outlets);
  work.room<double>(values_, size_);

  std::vector<std::uint32_t> waves(size_);
  std::vector<std::uint32_t> givers(factor.heirs.size());
  std::uint32_t last_wave = 0;
  for (std::uint32_t place = 0; place < size_; ++place) {
    last_wave = std::max(last_wave, waves[place]);
    for (auto k = factor.starts[place]; k < factor.starts[place + 1]; ++k) {
      givers[k] = place;
      waves[factor.heirs[k]] = std::max(waves[factor.heirs[k]], waves[place] + 1);
    }
  }

  // Going forward, each heir fetches its shares, so that no two threads write to one place.
  const Transposed by_heir(factor.heirs, size_);
  const auto links = givers.size();
  work.send(forward_.starts, by_heir.starts);
  work.fill(work.room<std::uint32_t>(forward_.others, links), links,
            [&](std::size_t k) { return givers[by_heir.entries[k]]; });
  work.fill(work.room<double>(forward_.weights, links), links,
            [&](std::size_t k) { return factor.shares[by_heir.entries[k]]; });
  forward_.order(work, waves, last_wave + 1);

  work.send(backward_.starts, std::vector<std::uint32_t>(factor.starts.begin(), factor.starts.end()));
  work.send(backward_.others, factor.heirs);
  work.send(backward_.weights, factor.shares);
  for (auto& wave : waves) wave = last_wave - wave;
  backward_.order(work, waves, last_wave + 1);
}

void ResidentFactor::solve(const double* inflows, double* potentials) const {
  if (size_ == 0) return;
  const auto* places = places_.as<std::uint32_t>();
  queue_.launch(Transfer{size_, inflows, nullptr, values_.as<double>(), places}, 0);
  sweep(forward_, nullptr);
  sweep(backward_, outlets_.as<double>());
  queue_.launch(Transfer{size_, values_.as<double>(), places, potentials, nullptr}, 0);
}

void ResidentFactor::sweep(const Triangle& triangle, const double* outlets) const {
  const auto& bounds = triangle.bounds;
  const auto widest_narrow = nodes_a_thread_in_a_narrow_wave * queue_.capacity().threads;
  Wave wave{.nodes = triangle.nodes.as<std::uint32_t>(),
            .starts = triangle.starts.as<std::uint32_t>(),
            .others = triangle.others.as<std::uint32_t>(),
            .weights = triangle.weights.as<double>(),
            .outlets = outlets,
            .values = values_.as<double>()};
  for (std::size_t first = 0, end = 0; first + 1 < bounds.size(); first = end) {
    while (end + 1 < bounds.size() && bounds[end + 1] - bounds[end] <= widest_narrow) ++end;
    if (end > first) {
      const auto* own_bounds = triangle.device_bounds.as<std::uint32_t>() + first;
      queue_.launch(NarrowWaves{wave, static_cast<int>(end - first), own_bounds}, 0);
    } else {
      wave.first = bounds[first];
      wave.end = bounds[++end];
      queue_.launch(wave, 0);
    }
  }
}

}  // namespace cosink::gpu
