#pragma once

#include <string>
#include <vector>

#include "core/archive.hpp"

namespace cosink {

/// A plan's entries, in any order and whole on every rank. Atoms are counted through all shards.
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
    archive.shared(name + "/source_atoms", sources);
    archive.shared(name + "/target_atoms", targets);
    archive.shared(name + "/masses", masses);
  }
};

}  // namespace cosink
