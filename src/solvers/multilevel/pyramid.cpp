#include "solvers/multilevel/pyramid.hpp"

#include <algorithm>
#include <cmath>

#include "compress/local.hpp"
#include "core/random.hpp"
#include "parallel/shards.hpp"

namespace cosink {
namespace {

/// One point from each stretch of 1 / `atoms` of the mass.
Measure sampled(const Measure& shard, Index atoms, Random random) {
  const double mass = shard.mass();
  const double stretch = mass / std::ceil(mass * static_cast<double>(atoms));
  auto sample = Measure::of_dimension(shard.dimension());
  double due = random.uniform();
  double passed = 0;
  for (std::size_t i = 0; i < shard.size(); ++i) {
    int draws = 0;
    for (passed += shard.weights[i] / stretch; due < passed;
         due = std::floor(due) + 1 + random.uniform())
      ++draws;
    if (draws > 0) sample.push_back(shard.points[i], draws * stretch, shard.rows[i]);
  }
  return sample;
}

}  // namespace

Index Pyramid::coarsest() const {
  const auto few_cells =
      std::max<Index>(128, 4 * static_cast<Index>(source.atoms->dimension() + 2));
  if (exact()) return finest() <= 2 * few_cells ? finest() : few_cells;
  // A summary's own error is extrapolated from two coarser levels.
  return std::clamp<Index>(finest() / 16, 1, few_cells);
}

double Pyramid::pairs(Index level) const {
  return static_cast<double>(std::min(source.size, level)) *
         static_cast<double>(std::min(target.size, level));
}

Level Pyramid::build(Index level, const Communicator& comm) const {
  Level built;
  const auto coarsen = [&](const Digest& digest, int side) {
    if (digest.size <= level) return digest.atoms;
    LevelStore unkept{subseed(seed, side)};
    auto& store = stores.at(side) ? *stores.at(side) : unkept;
    auto& [atoms, loss] = store.levels[level];
    if (!atoms)
      atoms = std::make_shared<const Measure>(
          compress_locally(comm, *digest.atoms, level, subseed(store.seed, level), &loss));
    built.losses.at(side) = loss;
    return atoms;
  };
  built.source = coarsen(source, 0);
  built.target = symmetric() ? built.source : coarsen(target, 1);
  return built;
}

Level Pyramid::build_start(Index level, const Communicator& comm) const {
  constexpr std::size_t most_axes_with_cheap_moments = 100;
  if (source.atoms->dimension() <= most_axes_with_cheap_moments) return build(level, comm);
  const auto thinned = [&](const Digest& digest, int side) {
    if (digest.size <= level) return digest.atoms;
    return std::make_shared<const Measure>(
        rebalanced(comm, sampled(*digest.atoms, level,
                                 {subseed(subseed(seed, side), level), Purpose::order,
                                  static_cast<std::uint64_t>(comm.rank())})));
  };
  const auto of_source = thinned(source, 0);
  return {of_source, symmetric() ? of_source : thinned(target, 1)};
}

}  // namespace cosink
