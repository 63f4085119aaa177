#pragma once

#include <array>
#include <memory>
#include <optional>
#include <span>
#include <vector>

#include "core/result.hpp"
#include "solvers/partner_walk.hpp"
#include "solvers/problem.hpp"

namespace cosink {

/// The plan between a result's atoms, as sums and draws over its entries, which are never stored.
/// Atoms are counted through all shards, and every rank holds them all. Calls are collective.
/// Needs an eps above 0.
class ImplicitPlan {
 public:
  /// Both must outlive this object.
  ImplicitPlan(Runtime& runtime, const Result& result);

  /// For each atom of `side`, the sum over its partners of mass × their row of `values`.
  Points sum_at(Side side, PointsView values);
  /// A partner in the target for each entry of `chances`, which are uniform in (0, 1). Those from
  /// `starts[i]` to `starts[i + 1]` belong to this rank's point i.
  std::vector<Index> partners_of(PointsView points, std::span<const std::size_t> starts,
                                 std::span<const double> chances);
  PointsView points(Side side) const { return of(side).atoms.points; }

 private:
  struct Half {
    Atoms atoms;
    std::unique_ptr<PartnerWalk> walk;  ///< against these atoms
    /// Of the potential as `eval` gives it, which is half a step past that of the atoms.
    std::optional<std::vector<double>> heights;
  };
  struct Means {
    std::vector<double> softmins;
    Points values;
  };

  Half& of(Side side) { return halves_.at(static_cast<std::size_t>(side)); }
  const Half& of(Side side) const { return halves_.at(static_cast<std::size_t>(side)); }
  const std::vector<double>& heights(Side side);
  PartnerWalk& walk_against(Side side);
  Means means_at(Side side, std::span<const double> partners_heights, PointsView values);

  Runtime& runtime_;
  const Result& result_;
  Problem problem_;
  double negligible_;
  std::array<Half, 2> halves_;
};

/// The term of a sum that a `chance` in (0, 1) picks, each with odds in proportion to its size.
std::size_t place_by_chance(std::span<const double> running_sums, double chance);

}  // namespace cosink
