#include "solvers/sparse/newton.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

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

/// Conjugate gradients stop at this share of the first residual, in the preconditioner's norm.
/// Solving more exactly saves fewer Newton steps than it costs.
constexpr double forcing = 0.1;
/// And at this share in the plain norm, since a cut that the factor has missed swamps its norm.
constexpr double plain_forcing = 0.3;
/// Beyond so many steps with the diagonal, a factor is cheaper.
constexpr int most_diagonal_steps = 50;
constexpr int most_factor_steps = 40;
/// A factor serves the next Newton step too, unless it took more steps than this.
constexpr int steps_that_outdate_a_factor = 10;
/// Below so many columns, a new factor costs less than the steps that an old one would add.
constexpr std::size_t least_columns_to_keep_a_factor = 1000;

double local_dot(std::span<const double> a, std::span<const double> b) {
  return std::transform_reduce(a.begin(), a.end(), b.begin(), 0.0);
}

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
  auto drifts = plus({move.begin(), move.end()}, -1, origin_);
  const auto middle = drifts.begin() + std::ssize(drifts) / 2;
  std::nth_element(drifts.begin(), middle, drifts.end());
  return *middle;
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
  return cost_of_misplacing(dual_.problem, curvature_.links(),
                            {point_.wanted, shortfall(), remoteness});
}

std::vector<double> Newton::shortfall() const { return plus(point_.wanted, -1, point_.received); }

/// Sinkhorn's step mends single atoms at once, however light they are and however far off.
PoolDual::Point Newton::after_plain_step(std::vector<double> move) {
  const auto before = dual_.at(within_bound(std::move(move)));
  const double misplaced = sum_of_magnitudes({}, plus(before.wanted, -1, before.received));
  const double total = std::reduce(before.wanted.begin(), before.wanted.end());
  return dual_.at(within_bound(dual_.after_plain_step(before)), &curvature_,
                  curvature_floor(dual_.pool, misplaced / total));
}

bool Newton::step() {
  const auto full = direction();
  const double size = largest_magnitude({}, full);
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

  std::vector<double> step;
  if (!needs_factor_) {
    // The step is good enough to take even so.
    needs_factor_ = !conjugate_gradients(ground, diagonal, residual, step);
  } else {
    if (!factor_) factor_.emplace(curvature_.links(), ground, point_.wanted);
    const bool quick = conjugate_gradients(ground, diagonal, residual, step);
    if (!quick || ground.size() < least_columns_to_keep_a_factor) factor_.reset();
  }
  // The solve is blind to atoms that are light enough.
  for (auto& move : step) move = std::clamp(move, -2 * stride_, 2 * stride_);
  return step;
}

/// Returns whether the preconditioner still serves.
bool Newton::conjugate_gradients(std::span<const double> ground, std::span<const double> diagonal,
                                 std::vector<double> residual, std::vector<double>& solution) {
  const auto preconditioned = [&] {
    if (factor_) return factor_->solve(residual);
    auto scaled = residual;
    for (std::size_t j = 0; j < scaled.size(); ++j) scaled[j] /= diagonal[j];
    return scaled;
  };
  const double damping = dual_.problem.source().damping();
  solution.assign(residual.size(), 0);
  auto search = preconditioned();
  double energy = local_dot(residual, search);
  const double enough = forcing * forcing * energy;
  const auto plain_norm = [&] {
    double sum = 0;
    for (std::size_t j = 0; j < residual.size(); ++j)
      sum += residual[j] * (residual[j] / point_.wanted[j]);
    return sum;
  };
  const double plain_enough = plain_forcing * plain_forcing * plain_norm();
  const int most_steps = factor_ ? most_factor_steps : most_diagonal_steps;
  int steps = 0;
  for (; steps < most_steps && (energy > enough || plain_norm() > plain_enough); ++steps) {
    auto image = curvature_.times(search);
    for (std::size_t j = 0; j < image.size(); ++j)
      image[j] = damping * image[j] + ground[j] * search[j];
    const double length = energy / local_dot(search, image);
    if (!(length > 0 && std::isfinite(length))) break;
    solution = plus(std::move(solution), length, search);
    residual = plus(std::move(residual), -length, image);
    auto next = preconditioned();
    const double next_energy = local_dot(residual, next);
    search = plus(std::move(next), next_energy / energy, search);
    energy = next_energy;
  }
  return factor_ ? steps <= steps_that_outdate_a_factor : steps < most_steps;
}

}  // namespace cosink
