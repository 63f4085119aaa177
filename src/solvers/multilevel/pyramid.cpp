#include "solvers/multilevel/pyramid.hpp"

#include <algorithm>

#include "compress/local.hpp"
#include "core/random.hpp"

namespace cosink {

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

}  // namespace cosink
