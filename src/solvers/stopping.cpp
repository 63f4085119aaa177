#include "solvers/stopping.hpp"

#include <algorithm>
#include <array>
#include <cmath>

namespace cosink {
namespace {

/// Of the value: a few dozen roundings, below which no tolerance can be asked.
constexpr double finest_relative_tolerance = 0x1p-46;
/// Of a bound: its sums over all points round too, which shows where the bounds meet.
constexpr double rounding_of_bounds = 0x1p-36;
/// A residual has got somewhere when it falls to this share of its least.
constexpr double clear_fall = 0.8;
/// So has a value that rises by this share of the gap, as when a far cluster is on its way.
constexpr double clear_rise = 1e-6;
/// Rounding of r in a potential misplaces about r / eps of the mass, on each side and in each
/// softmin.
constexpr double misplaced_by_rounding = 8;

/// In eps. Halving eps opens a gap of about this size anyway.
constexpr double rough_smooth_gap_in_eps = 0.02;
/// Mass that is cut off must keep up too, or it has many eps to go in the end.
constexpr double rough_gap_in_eps = 0.5;

bool is_down_to_rounding(const Iterate& iterate, const Goal& goal, const Record& record) {
  return record.idle_steps() > 1 && iterate.gap <= std::max(goal.gap, iterate.rounding) &&
         iterate.misplaced <=
             std::max(goal.misplaced, misplaced_by_rounding * iterate.rounding / iterate.eps);
}

StopReason obstacle_of(const Estimate& estimate, bool value_is_met) {
  if (!value_is_met && estimate.from_atoms > estimate.error / 2) return StopReason::atom_limit;
  if (!value_is_met && estimate.from_rounding > estimate.error / 2) return StopReason::rounding;
  if (estimate.reason != StopReason::converged) return estimate.reason;
  return estimate.from_atoms > 0 ? StopReason::atom_limit : StopReason::rounding;
}

}  // namespace

std::string_view name_of(StopReason reason) {
  constexpr std::array names{"converged", "atom_limit", "rounding",
                             "stalled",   "step_limit", "out_of_bounds"};
  return names.at(static_cast<std::size_t>(reason));
}

double Tolerance::of(double value) const {
  return std::max(
      {relative * std::abs(value - offset), absolute, finest_relative_tolerance * std::abs(value)});
}

void Record::note(const Iterate& iterate) {
  const bool gap_fell = iterate.gap < clear_fall * least_gap_;
  const bool misplaced_fell = iterate.misplaced < clear_fall * least_misplaced_;
  const bool value_rose =
      iterate.value - highest_value_ > std::max(iterate.rounding, clear_rise * iterate.gap);
  idle_steps_ = gap_fell || misplaced_fell || value_rose ? 0 : idle_steps_ + 1;
  if (gap_fell) least_gap_ = iterate.gap;
  if (misplaced_fell) least_misplaced_ = iterate.misplaced;
  highest_value_ = std::max(highest_value_, iterate.value);
  if (++steps_ > 0) return;
  first_gap_ = iterate.gap;
  first_misplaced_ = iterate.misplaced;
}

std::optional<double> Record::fraction_done(const Goal& goal) const {
  const auto done = [](double first, double least, double wanted) {
    return least <= wanted ? 1 : std::log(first / least) / std::log(first / wanted);
  };
  const double fraction = std::min(done(first_gap_, least_gap_, goal.gap),
                                   done(first_misplaced_, least_misplaced_, goal.misplaced));
  return !goal.rough && fraction >= 0 ? std::optional(fraction) : std::nullopt;
}

void Record::archive(Archive& archive, const std::string& name) {
  archive.scalars(name, steps_, idle_steps_, first_gap_, first_misplaced_, least_gap_,
                  least_misplaced_, highest_value_);
}

bool meets(const Iterate& iterate, const Goal& goal) {
  if (goal.rough) return iterate.roughly_solved;
  return iterate.gap <= goal.gap && iterate.misplaced <= goal.misplaced;
}

std::optional<StopReason> reason_to_stop(const Iterate& iterate, const Goal& goal,
                                         const Record& record, Patience patience) {
  if (meets(iterate, goal)) return StopReason::converged;
  if (is_down_to_rounding(iterate, goal, record)) return StopReason::rounding;
  if (record.idle_steps() >= patience.idle_steps) return StopReason::stalled;
  if (record.steps() >= patience.steps) return StopReason::step_limit;
  return std::nullopt;
}

double rough_gap(double eps, const Goal& goal) {
  return std::max(rough_gap_in_eps * eps, goal.gap);
}

double rough_smooth_gap(double eps) { return rough_smooth_gap_in_eps * eps; }

void Estimate::archive(Archive& archive, const std::string& name) {
  double misplaced = marginal_error.value_or(-1);
  archive.scalars(name, value, error, from_atoms, from_rounding, misplaced);
  archive.scalar(name + "_reason", reason);
  marginal_error = misplaced < 0 ? std::nullopt : std::optional(misplaced);
}

Estimate judged(Estimate estimate, const Tolerance& tolerance, Bounds bounds) {
  const double held = std::isnan(estimate.value)
                          ? bounds.lower
                          : std::clamp(estimate.value, bounds.lower, bounds.upper);
  const double moved = std::abs(estimate.value - held);
  const bool in_bounds = moved <= estimate.error + rounding_of_bounds * std::abs(held);
  const double farthest = std::max(held - bounds.lower, bounds.upper - held);
  if (!in_bounds) {
    return {.value = held,
            .error = farthest,
            .marginal_error = estimate.marginal_error,
            .reason = StopReason::out_of_bounds};
  }
  estimate.error = std::max(estimate.error, moved);
  const bool value_is_met = estimate.error <= tolerance.of(held);
  const bool plan_is_met =
      !tolerance.plan || !estimate.marginal_error || *estimate.marginal_error <= *tolerance.plan;
  estimate.reason =
      value_is_met && plan_is_met ? StopReason::converged : obstacle_of(estimate, value_is_met);
  estimate.value = held;
  if (!value_is_met)
    estimate.error = std::min(estimate.error, std::max(farthest, tolerance.of(held)));
  return estimate;
}

}  // namespace cosink
