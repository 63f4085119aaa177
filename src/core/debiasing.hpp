#pragma once

#include <cstddef>
#include <string>

#include "core/archive.hpp"
#include "cosink/solution.hpp"

namespace cosink {

/// The potentials of a divergence's three problems, as this rank's shards. They may rest on other
/// atoms than the result's own: a small difference shows only on cells that both sides share.
struct Debiasing {
  Atoms source;
  Atoms target;
  /// Each side's transport to itself.
  Atoms source_alone;
  Atoms target_alone;

  static Debiasing of_dimension(std::size_t dimension) {
    const Atoms none{.points = {.dimension = dimension}};
    return {none, none, none, none};
  }

  const Atoms& partners_of(Side side) const { return side == Side::source ? target : source; }
  const Atoms& alone(Side side) const { return side == Side::source ? source_alone : target_alone; }

  void archive(Archive& archive, const std::string& name) {
    const auto list = [&](const std::string& part, Atoms& atoms) {
      archive.sharded(name + part + "/points", atoms.points.coordinates, atoms.points.dimension);
      archive.sharded(name + part + "/weights", atoms.weights, 1);
      archive.sharded(name + part + "/potential", atoms.potential, 1);
    };
    list("/source", source);
    list("/target", target);
    list("/source_alone", source_alone);
    list("/target_alone", target_alone);
  }
};

}  // namespace cosink
