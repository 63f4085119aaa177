#include "solvers/sparse/newton.hpp"

#include <algorithm>
#include <cmath>

#include "solvers/level/misplaced_mass.hpp"
#include "solvers/statistics.hpp"

namespace cosink {
namespace {

/// The exponentials are far from linear beyond a few eps.
constexpr double first_stride = 4;
constexpr double stride_growth = 4;
constexpr double step_shortening = 4;
constexpr int most_shortenings = 8;
/// In eps. A longer stride would leave the moves few digits.
constexpr double longest_stride = 1e12;
/// In eps. An atom at its bound is damped as if it had this much room.
constexpr double least_room = 1e-6;
/// Of a column's mass. It keeps the system regular, at a little above the rounding.
constexpr double least_damping = 1e-13;

/// Below so many columns, a new factor costs less than the steps that an old one would add.
constexpr Index least_columns_to_keep_a_factor = 1000;

}  // namespace

double curvature_floor(const Pool& pool, double misplaced) {
  constexpr double share_of_misplaced = 0.1;
  constexpr double highest_floor = 1e-3;
  // A cluster whose last link is left out strides off, which upsets the last digits.
  constexpr double lowering_for_a_small_pool = 1e-6;
  return std::min(highest_floor, share_of_misplaced * misplaced) *
         (pool.is_small() ? lowering_for_a_small_pool : 1);
}

Newton::Newton(const PoolDual& dual, std::vector<double> move, double drift_bound,
               bool needs_factor)
    : dual_(dual),
      curvature_(dual.pool),
      origin_(std::move(move)),
      drift_bound_(drift_bound),
      point_(after_plain_step(origin_)),
      common_drift_(common_drift(point_.move)),
      stride_(std::isinf(drift_bound) ? first_stride
                                      : std::max(first_stride, drift_bound / stride_growth)),
      needs_factor_(needs_factor) {}

/// A constant added to g changes no pair's share, so it does not count against the bound. With a
/// rho it can be thousands of eps.
double Newton::common_drift(std::span<const double> move) const {
  if (dual_.problem.balanced()) return 0;
  return rough_median(dual_.pool.comm(), plus({move.begin(), move.end()}, -1, origin_));
}

std::vector<double> Newton::within_bound(std::vector<double> move) const {
  const double common = common_drift(move);
  for (std::size_t j = 0; j < move.size(); ++j)
    move[j] =
        std::clamp(move[j], origin_[j] + common - drift_bound_, origin_[j] + common + drift_bound_);
  return move;
}

double Newton::room_of(std::size_t column, double shortfall) const {
  const double drift = point_.move[column] - origin_[column] - common_drift_;
  return std::max(drift_bound_ - (shortfall > 0 ? drift : -drift), least_room);
}

std::vector<double> Newton::free_shortfall() const {
  auto left = shortfall();
  for (std::size_t j = 0; j < left.size(); ++j) left[j] *= std::min(1.0, room_of(j, left[j]));
  return left;
}

double Newton::gap(std::span<const double> remoteness) const {
  return cost_of_misplacing(dual_.problem, dual_.pool.columns, curvature_.links(),
                            {point_.wanted, shortfall(), remoteness});
}

std::vector<double> Newton::shortfall() const { return plus(point_.wanted, -1, point_.received); }

/// Sinkhorn's step mends single atoms at once, however light they are and however far off.
PoolDual::Point Newton::after_plain_step(std::vector<double> move) {
  const auto before = dual_.at(within_bound(std::move(move)));
  return dual_.at(within_bound(dual_.after_plain_step(before)), &curvature_,
                  curvature_floor(dual_.pool, before.misplaced / before.all_wanted));
}

bool Newton::step() {
  const auto full = direction();
  const double size = largest_magnitude(dual_.pool.comm(), full);
  double length = 1;
  for (int attempt = 0; attempt < most_shortenings && std::isfinite(size);
       ++attempt, length /= step_shortening) {
    auto trial = after_plain_step(plus(point_.move, length, full));
    if (!(trial.objective >= point_.objective - point_.rounding)) continue;
    stride_ = attempt == 0
                  ? std::min(stride_growth * stride_, std::min(drift_bound_, longest_stride))
                  : std::max(1.0, 2 * length * size);
    point_ = std::move(trial);
    common_drift_ = common_drift(point_.move);
    return true;
  }
  return false;
}

std::vector<double> Newton::direction() {
  const auto residual = shortfall();
  auto diagonal = curvature_.diagonal();
  std::vector<double> ground(residual.size());
  for (std::size_t j = 0; j < ground.size(); ++j) {
    const double wanted = point_.wanted[j];
    const double received = point_.received[j];
    ground[j] = std::abs(residual[j]) / std::min(stride_, room_of(j, residual[j])) +
                least_damping * std::max(wanted, received) +
                conductance_to_ground(dual_.problem, wanted, received);
    diagonal[j] = dual_.problem.source().damping() * diagonal[j] + ground[j];
  }

  if (!system_) system_ = open_system(dual_, curvature_);
  if (needs_factor_ && !factor_)
    system_->set_factor(
        &factor_.emplace(dual_.pool.columns, curvature_.links(), ground, point_.wanted));
  // A step that the preconditioner has served badly is good enough to take even so.
  const bool served = conjugate_gradients(
      *system_, {dual_.problem.source().damping(), ground, diagonal, point_.wanted}, residual);
  if (!served) needs_factor_ = true;
  if (!served || dual_.pool.all_columns() < least_columns_to_keep_a_factor) {
    system_->set_factor(nullptr);
    factor_.reset();
  }
  auto step = system_->solution();
  // The solve is blind to atoms that are light enough.
  for (auto& move : step) move = std::clamp(move, -2 * stride_, 2 * stride_);
  return step;
}

}  // namespace cosink
