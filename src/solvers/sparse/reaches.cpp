#include "solvers/sparse/reaches.hpp"

#include <algorithm>
#include <cmath>
#include <limits>

namespace cosink {
namespace {

/// A pool of so many pairs costs next to nothing, so a small problem keeps all of its own.
constexpr std::size_t pairs_always_kept = 1U << 14U;
/// Sampling slows the last digits, so a goal this fine takes a larger pool.
constexpr double fine_share = 1e-8;
constexpr std::size_t pairs_kept_for_a_fine_goal = 1U << 18U;

/// The bound on the mass beyond reach is cautious, so a rough solve allows it much.
constexpr double rough_negligible = 0.05;
constexpr double largest_negligible = 1e-3;
constexpr double least_negligible = 1e-17;
/// Of the goal, in mass and in value.
constexpr double negligible_share_of_goal = 0.1;
constexpr double least_reach = 7;
/// The next screening, at a smaller eps, is taken to be this much more crowded.
constexpr double growth_of_crowding = 2;

/// A row aims at this share of its places, so that most rows need no thinning.
constexpr double share_to_fill = 0.85;
constexpr double largest_change_of_width = 2;

}  // namespace

Reaches::Reaches(const Sharding& rows, Index columns)
    : comm_(rows.comm()),
      all_rows_(rows.total()),
      columns_(columns),
      widths_(rows.own_count()),
      log_crowding_(std::log(static_cast<double>(columns))) {}

Net Reaches::net_for(double eps, const Goal& goal) const {
  const double by_goal = negligible_share_of_goal * std::min(goal.misplaced, goal.gap / eps);
  const double unseen =
      goal.rough ? rough_negligible : std::clamp(by_goal, least_negligible, largest_negligible);
  const auto pairs = unseen < fine_share ? pairs_kept_for_a_fine_goal : pairs_always_kept;
  Net net{.reaches = widths_,
          .pairs_a_row = std::max(pairs_a_row, pairs / all_rows_),
          .negligible = std::min(unseen, largest_negligible)};
  const double needed = net.pairs_a_row >= columns_
                            ? std::numeric_limits<double>::infinity()
                            : std::max(least_reach, log_crowding_ - std::log(unseen));
  for (auto& reach : net.reaches) reach = std::max(needed, reach / eps);
  return net;
}

void Reaches::learn(const Net& net, const Screening& screening, double eps) {
  double shortest = std::numeric_limits<double>::infinity();
  for (const double reach : net.reaches) shortest = std::min(shortest, reach);
  shortest = -comm_.max(-shortest);
  if (std::isinf(shortest)) return;
  const double most_crowding = std::log(static_cast<double>(columns_));
  log_crowding_ = screening.dropped > 0
                      ? std::clamp(std::log(growth_of_crowding * screening.dropped) + shortest, 0.0,
                                   most_crowding)
                      : most_crowding;
  for (std::size_t i = 0; i < widths_.size(); ++i) {
    // The cube root lies between how partners multiply in a few dimensions and in many.
    const double change = std::cbrt(share_to_fill * pairs_a_row / screening.counts[i]);
    widths_[i] = eps * net.reaches[i] *
                 std::clamp(change, 1 / largest_change_of_width, largest_change_of_width);
  }
}

void Reaches::archive(Archive& archive, const std::string& name) {
  archive.sharded(name + "/widths", widths_, 1);
  archive.scalar(name + "/log_crowding", log_crowding_);
}

}  // namespace cosink
