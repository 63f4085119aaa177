#pragma once

#include <string>
#include <vector>

#include "core/archive.hpp"

namespace cosink {

/// This rank's part of a plan's entries, in any order. Atoms are counted through all shards.
struct Pairs {
  std::vector<Index> sources;
  std::vector<Index> targets;
  std::vector<double> masses;

  std::size_t size() const { return masses.size(); }
  void add(Index source, Index target, double mass) {
    sources.push_back(source);
    targets.push_back(target);
    masses.push_back(mass);
  }
  void archive(Archive& archive, const std::string& name) {
    archive.sharded(name + "/source_atoms", sources);
    archive.sharded(name + "/target_atoms", targets);
    archive.sharded(name + "/masses", masses, 1);
  }
};

}  // namespace cosink
