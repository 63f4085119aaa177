#pragma once

#include <cstdint>
#include <optional>
#include <span>
#include <vector>

#include "plan/implicit_plan.hpp"

namespace cosink {

/// The plan between the inputs' rows, as `Solution` promises it. Calls are collective, and throw an
/// InputError for a result that has no such plan.
class RowPlan {
 public:
  /// Both must outlive this object.
  RowPlan(Runtime& runtime, const Result& result);

  /// πᵀu for the target, and πv for the source.
  Points sum_at(Side side, PointsView values);
  Points transitions(std::span<const Index> source_labels, std::span<const Index> target_labels);
  RowPairs sample(Index count, std::uint64_t seed);
  /// `points` are in the result's units.
  std::vector<Index> draw(PointsView points, std::uint64_t seed);

 private:
  const std::vector<Index>& rows(Side side) const {
    return rows_.at(static_cast<std::size_t>(side));
  }
  void check_count(Side side, std::size_t count, const char* what) const;
  Points sum_at_atoms(Side side, PointsView values);
  RowPairs sample_atoms(Index count, std::uint64_t seed);

  Runtime& runtime_;
  const Result& result_;
  std::array<std::vector<Index>, 2> rows_;  ///< of all ranks' atoms
  std::optional<ImplicitPlan> implicit_;
  Pairs exact_;  ///< of all ranks; these take its place at eps 0
};

}  // namespace cosink
