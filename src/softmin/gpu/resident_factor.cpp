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
    : work_(work),
      queue_(*work.queue),
      size_(factor.places.size()),
      inner_(factor.starts.size() - 1),
      spoken_count_(factor.spoken_for.size()) {
  work.send(spoken_nodes_, factor.spoken_for);
  work.fill(work.room<std::uint32_t>(spoken_places_, spoken_count_), spoken_count_,
            [&](std::size_t k) { return factor.places[factor.spoken_for[k]]; });
  if (spoken_count_ < size_) work.send(zeros_, std::vector<double>(size_));
  work.send(outlets_, factor.outlets);
  work.room<double>(values_, size_);

  std::vector<std::uint32_t> waves(size_);
  std::vector<std::uint32_t> givers(factor.heirs.size());
  for (std::uint32_t place = 0; place < inner_; ++place) {
    for (auto k = factor.starts[place]; k < factor.starts[place + 1]; ++k) {
      givers[k] = place;
      waves[factor.heirs[k]] = std::max(waves[factor.heirs[k]], waves[place] + 1);
    }
  }
  const auto last_wave = waves.empty() ? 0 : *std::max_element(waves.begin(), waves.end());

  // Going forward, each heir fetches its shares, so that no two threads write to one place.
  const Transposed by_heir(factor.heirs, size_);
  const auto links = givers.size();
  work.send(forward_.starts, by_heir.starts);
  work.fill(work.room<std::uint32_t>(forward_.others, links), links,
            [&](std::size_t k) { return givers[by_heir.entries[k]]; });
  work.fill(work.room<double>(forward_.weights, links), links,
            [&](std::size_t k) { return factor.shares[by_heir.entries[k]]; });
  forward_.order(work, waves, last_wave + 1);

  work.send(backward_.starts,
            std::vector<std::uint32_t>(factor.starts.begin(), factor.starts.end()));
  work.send(backward_.others, factor.heirs);
  work.send(backward_.weights, factor.shares);
  waves.resize(inner_);
  for (auto& wave : waves) wave = last_wave - wave;
  backward_.order(work, waves, last_wave + 1);
}

std::vector<double> ResidentFactor::sweep_forward(const double* inflows) {
  carry(inflows, spoken_nodes_, values_.as<double>(), spoken_places_);
  sweep(forward_, nullptr);
  return work_.fetch(values_.as<double>() + inner_, size_ - inner_);
}

void ResidentFactor::sweep_back(std::span<const double> border, double* potentials) {
  work_.fill(values_.as<double>() + inner_, border.size(),
             [&](std::size_t k) { return border[k]; });
  sweep(backward_, outlets_.as<double>());
  carry(values_.as<double>(), spoken_places_, potentials, spoken_nodes_);
}

/// From the order of the nodes to that of the places, or back.
void ResidentFactor::carry(const double* from, const Buffer& from_places, double* to,
                           const Buffer& to_places) const {
  if (spoken_count_ < size_) queue_.launch(Transfer{size_, zeros_.as<double>(), nullptr, to}, 0);
  if (spoken_count_ == 0) return;
  queue_.launch(Transfer{spoken_count_, from, from_places.as<std::uint32_t>(), to,
                         to_places.as<std::uint32_t>()},
                0);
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
