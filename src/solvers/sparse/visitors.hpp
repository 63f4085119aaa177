#pragma once

#include <memory>
#include <optional>
#include <span>

#include "geometry/partner_tree.hpp"
#include "solvers/sparse/finds.hpp"
#include "solvers/sparse/sorted_side.hpp"

namespace cosink {

/// The atoms of all ranks that this rank's seekers could have as partners. Their points come in
/// *turns*, so that a rank never holds more than a few times its share. Calls are collective.
class Visitors {
 public:
  /// `atoms` must outlive this object.
  Visitors(const SortedSide& atoms, const Metric& cost);

  /// `heights` are those of this rank's own atoms.
  std::shared_ptr<const Halo> invite(std::span<const double> heights, double eps,
                                     const Seekers& seekers);
  /// The same on all ranks. Only a rank's first turns can be empty, if it has any seekers.
  std::size_t turns() const { return turns_; }
  /// Returns false if that turn's points are here already.
  bool bring(std::size_t turn);

  PointsView points() const { return points_; }
  /// The place of the first of those among the invited.
  std::size_t first() const { return first_; }

 private:
  std::vector<Index> places_within_reach(std::span<const double> heights, double eps,
                                         const Seekers& seekers);
  Points best_partners_of(PointsView balls) const;

  const SortedSide& atoms_;
  const Communicator& comm_;
  Metric cost_;
  std::size_t most_in_a_turn_;
  std::optional<PartnerTree> tree_;  ///< of the own atoms

  std::shared_ptr<const Halo> invited_;
  std::size_t turns_ = 1;
  std::optional<std::size_t> present_;
  std::size_t first_ = 0;
  Points copies_;
  PointsView points_;
};

}  // namespace cosink
