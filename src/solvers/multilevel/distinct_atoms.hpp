#pragma once

#include <memory>
#include <span>
#include <string>
#include <vector>

#include "core/archive.hpp"
#include "parallel/halo.hpp"

namespace cosink {

/// A sharded measure with its equal points merged. Those have equal potentials, and a solver that
/// saw them all would find each point tied among a crowd of partners. Calls are collective.
class DistinctAtoms {
 public:
  /// Null where few points repeat.
  static std::shared_ptr<const DistinctAtoms> of(const Communicator& comm, const Measure& shard);
  /// Saves or loads one, which may be null.
  static void archive(Archive& archive, const std::string& name, const Communicator& comm,
                      std::size_t dimension, std::shared_ptr<const DistinctAtoms>& distinct);

  /// `places` has the place of each of this rank's points among all ranks' `atoms`.
  DistinctAtoms(const Communicator& comm, Measure atoms, std::vector<Index> places);

  const Measure& atoms() const { return atoms_; }
  /// From a value for each point to one for each atom, the largest of its points'.
  std::vector<double> at_atoms(std::span<const double> at_points) const;
  std::vector<double> at_points(std::span<const double> at_atoms) const;

 private:
  Measure atoms_;
  Halo halo_;
  std::vector<Index> places_in_halo_;
};

}  // namespace cosink
