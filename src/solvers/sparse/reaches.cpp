#include "solvers/sparse/reaches.hpp"

#include <algorithm>
#include <cmath>
#include <limits>
#include <numeric>

namespace cosink {
namespace {

/// A pool of so many pairs costs next to nothing, so a small problem keeps all of its own.
constexpr std::size_t pairs_always_kept = 1U << 14U;
/// Sampling slows the last digits, so a goal this fine takes a larger pool.
constexpr double fine_share = 1e-8;
constexpr std::size_t pairs_kept_for_a_fine_goal = 1U << 18U;
/// A heavier row feeds so many columns that the usual sample would be too coarse for them. Its
/// pairs grow with its weight, which adds at most the inverse of this to the pool.
constexpr double mean_weights_in_a_heavy_row = 4;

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

Reaches::Reaches(const SortedSide& rows, Index columns)
    : rows_(&rows),
      columns_(columns),
      heavy_weight_(
          mean_weights_in_a_heavy_row *
          rows.places().comm().sum(std::reduce(rows.weights.begin(), rows.weights.end())) /
          static_cast<double>(rows.places().total())),
      widths_(rows.size()),
      log_crowding_(std::log(static_cast<double>(columns))) {}

double Reaches::pairs_of(std::size_t row, std::size_t usual) const {
  return std::floor(static_cast<double>(usual) *
                    std::max(1.0, rows_->weights[row] / heavy_weight_));
}

Net Reaches::net_for(double eps, const Goal& goal) const {
  const double by_goal = negligible_share_of_goal * std::min(goal.misplaced, goal.gap / eps);
  const double unseen =
      goal.rough ? rough_negligible : std::clamp(by_goal, least_negligible, largest_negligible);
  const auto pairs = unseen < fine_share ? pairs_kept_for_a_fine_goal : pairs_always_kept;
  const auto usual = std::max<std::size_t>(pairs_a_row, pairs / rows_->places().total());
  Net net{.reaches = widths_, .negligible = std::min(unseen, largest_negligible)};
  for (std::size_t i = 0; i < widths_.size(); ++i) net.most_kept.push_back(pairs_of(i, usual));
  const double needed = usual >= columns_ ? std::numeric_limits<double>::infinity()
                                          : std::max(least_reach, log_crowding_ - std::log(unseen));
  for (auto& reach : net.reaches) reach = std::max(needed, reach / eps);
  return net;
}

void Reaches::learn(const Net& net, const Screening& screening, double eps) {
  double shortest = std::numeric_limits<double>::infinity();
  for (const double reach : net.reaches) shortest = std::min(shortest, reach);
  shortest = -rows_->places().comm().max(-shortest);
  if (std::isinf(shortest)) return;
  const double most_crowding = std::log(static_cast<double>(columns_));
  log_crowding_ = screening.dropped > 0
                      ? std::clamp(std::log(growth_of_crowding * screening.dropped) + shortest, 0.0,
                                   most_crowding)
                      : most_crowding;
  for (std::size_t i = 0; i < widths_.size(); ++i) {
    const double wanted = std::min(share_to_fill * pairs_of(i, pairs_a_row),
                                   static_cast<double>(std::max(columns_, pairs_a_row)));
    // The cube root lies between how partners multiply in a few dimensions and in many.
    const double change = std::cbrt(wanted / screening.counts[i]);
    widths_[i] = eps * net.reaches[i] *
                 std::clamp(change, 1 / largest_change_of_width, largest_change_of_width);
  }
}

void Reaches::archive(Archive& archive, const std::string& name) {
  archive.sharded(name + "/widths", widths_, 1);
  archive.scalar(name + "/log_crowding", log_crowding_);
}

}  // namespace cosink
