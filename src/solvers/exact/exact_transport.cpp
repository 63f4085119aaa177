#include "solvers/exact/exact_transport.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "core/random.hpp"
#include "solvers/statistics.hpp"

namespace cosink {
namespace {

/// Of the costs' scale. Below this the potentials' own rounding is as large as eps.
constexpr double least_eps = 0x1p-48;
/// Of the costs and potentials: the rounding of a bound, and a gap that is only rounding.
constexpr double rounding_of_a_bound = 0x1p-50;
constexpr double gap_of_rounding = 0x1p-42;
/// Up to so many pairs, the bounds are closed down to rounding unasked.
constexpr double most_pairs_closed = 0x1p16;

constexpr double largest_fall_of_eps = 4;
constexpr double least_fall_of_eps = 1.5;
/// The gap is a multiple of eps. The next eps aims at this share of the gap that is allowed.
constexpr double aim_of_next_eps = 0.3;
/// Of the gap: what matching the leftover mass at random may cost.
constexpr double share_for_leftover = 0.03;
constexpr double least_leftover = 1e-15;
/// Of the leftover: the share of a row below which an entry is left out.
constexpr double least_share_of_leftover = 0.1;

constexpr double clear_fall_of_gap = 0.9;
/// A pool that is not solved is screened again at the same eps, up to so many times.
constexpr int steps_at_one_eps = 6;
constexpr int most_idle_steps = 20;

}  // namespace

ExactTransport::ExactTransport(Runtime& runtime, Digest source, Digest target,
                               const Options& options)
    : runtime_(runtime),
      swapped_(should_swap(source, target)),
      source_(std::move(swapped_ ? target : source)),
      target_(std::move(swapped_ ? source : target)),
      options_(options),
      scales_(runtime.comm, *source_.atoms, *target_.atoms,
              {metric_of(options, source_.atoms->dimension())}),
      unit_(scales_.spread > 0 ? scales_.spread : 1),
      problem_{metric_of(options, source_.atoms->dimension()), least_eps * unit_},
      aim_(static_cast<double>(source_.size) * static_cast<double>(target_.size) <=
                   most_pairs_closed
               ? 0
               : options.tol),
      approach_(runtime, {source_, target_, subseed(options.seed, 2)},
                {.problem = problem_,
                 .tolerance = {.relative = options.tol, .spread = unit_, .plan = 1},
                 .ends_once_sharp = true}),
      dual_(runtime, *source_.atoms, *target_.atoms, problem_),
      solver_(runtime, dual_, [this](const Screening& screening, auto g, auto move) {
        take_bounds(screening, g, move);
      }) {}

Progress ExactTransport::advance() {
  if (!approach_.done()) {
    approach_.advance();
    return {.phase = "solving", .atoms = approach_.progress().atoms};
  }
  tighten();
  const auto [lower, upper] = bounds_of(state_);
  return {.phase = "solving",
          .atoms = std::max(source_.size, target_.size),
          .value = (lower + upper) / 2,
          .error = (upper - lower) / 2};
}

void ExactTransport::tighten() {
  const auto gap_of = [&](const State& state) {
    return bounds_of(state).upper - bounds_of(state).lower;
  };
  const auto& last = state_.eps > 0 ? solver_.measured() : approach_.iterate();
  next_ = state_;
  if (next_.eps == 0) next_.eps = last.eps / (least_fall_of_eps * least_fall_of_eps);
  solver_.start(last.next, next_.eps,
                {.gap = std::numeric_limits<double>::infinity(),
                 .misplaced = allowed_leftover(),
                 .rough = true});

  const double gap = gap_of(next_);
  const double allowed = allowed_gap(next_, aim_);
  next_.idle_steps = gap < clear_fall_of_gap * gap_of(state_) ? 0 : state_.idle_steps + 1;
  next_.done = runtime_.comm.any(gap <= allowed || next_.idle_steps >= most_idle_steps);
  if (solver_.measured().roughly_solved ||
      next_.idle_steps % steps_at_one_eps == steps_at_one_eps - 1) {
    const double fall =
        std::clamp(gap / (aim_of_next_eps * allowed), least_fall_of_eps, largest_fall_of_eps);
    next_.eps = runtime_.comm.max(std::max(problem_.eps, next_.eps / fall));
  }
  state_ = std::move(next_);
}

double ExactTransport::allowed_leftover() const {
  const double gap =
      std::max(next_.eps, std::isfinite(next_.plan.cost) ? allowed_gap(next_, aim_) : 0);
  return std::max(least_leftover, share_for_leftover * gap / std::max(unit_, scales_.bounds.upper));
}

/// With f the hard minimum of C − g, no pair has f + g above its cost.
void ExactTransport::take_bounds(const Screening& screening, std::span<const double> g,
                                 std::span<const double> move) {
  const auto& sides = solver_.screener();
  auto plan = feasible_plan(sides, problem_.cost, screening.pool, move,
                            least_share_of_leftover * allowed_leftover());
  if (plan.cost < next_.plan.cost) next_.plan = std::move(plan);

  const auto heights = heights_of(g, sides.target.log_weights, next_.eps);
  long double lower = 0;
  double magnitude = 0;
  const auto add = [&](const SortedSide& side, std::span<const double> potential) {
    for (std::size_t k = 0; k < side.size(); ++k) {
      lower += side.weights[k] * potential[k];
      magnitude += side.weights[k] * std::abs(potential[k]);
    }
  };
  add(sides.source, screening.hard_minima);
  add(sides.target, heights);
  const double all_lower = careful_sum(runtime_.comm, lower);
  if (all_lower <= next_.lower) return;
  next_.lower = all_lower;
  next_.f = sides.source.to_shard(screening.hard_minima);
  next_.g = sides.target.to_shard(heights);
  next_.rounding = rounding_of_a_bound * runtime_.comm.sum(magnitude);
}

Bounds ExactTransport::bounds_of(const State& state) const {
  const double upper = (1 + 4 * rounding_of_a_bound) * state.plan.cost;
  const double lower = std::max(0.0, state.lower - state.rounding);
  // A plan can undercut the lower bound only by the rounding of its marginals.
  return {lower, lower <= upper ? upper : lower + (lower - upper) + 2 * state.rounding};
}

double ExactTransport::allowed_gap(const State& state, double tol) const {
  return std::max(tol * state.plan.cost, gap_of_rounding * (state.rounding / rounding_of_a_bound +
                                                            state.plan.cost + scales_.spread));
}

void ExactTransport::archive(Archive& archive) {
  approach_.archive(archive, "exact/approach");
  archive.scalars("exact/state", state_.lower, state_.rounding, state_.plan.cost, state_.eps,
                  state_.idle_steps, state_.done);
  if (state_.eps == 0) return;
  archive.sharded("exact/f", state_.f, 1);
  archive.sharded("exact/g", state_.g, 1);
  state_.plan.pairs.archive(archive, "exact/plan");
  solver_.archive(archive, "exact/solver");
}

Result ExactTransport::result() const {
  const auto& comm = runtime_.comm;
  const auto [lower, upper] = bounds_of(state_);
  Result result{.options = options_, .exact_plan = state_.plan.pairs};
  auto& report = result.report;
  const auto describe = [&](const Digest& digest, const std::vector<double>& potential,
                            Atoms& atoms, SideReport& side) {
    atoms = {digest.atoms->points, digest.atoms->weights, potential, digest.atoms->rows};
    side.atoms = digest.size;
    side.effective_points = digest.effective_points;
    return mean_and_variance(comm, {potential, 1}, atoms.weights).variance /
           digest.effective_points;
  };
  const double source_variance = describe(source_, state_.f, result.source, report.source);
  report.sampling_error =
      std::sqrt(source_variance + describe(target_, state_.g, result.target, report.target));
  if (swapped_) {
    std::swap(result.source, result.target);
    std::swap(report.source, report.target);
    std::swap(result.exact_plan->sources, result.exact_plan->targets);
  }
  report.value = (lower + upper) / 2;
  report.error = (upper - lower) / 2;
  report.lower_bound = lower;
  report.upper_bound = upper;
  report.transport_cost = state_.plan.cost;
  report.marginal_error =
      marginal_error_of(comm, state_.plan.pairs, source_.atoms->weights, target_.atoms->weights);
  report.dimension = source_.atoms->dimension();
  report.converged = upper - lower <= allowed_gap(state_, options_.tol);
  report.stop_reason = name_of(report.converged ? StopReason::converged : StopReason::stalled);
  if (!report.converged) {
    report.advice = fmt::format(
        "the bounds differ by {:.3g}, above the {:.3g} that --tol {:g} asks for, and no longer "
        "close: raise --tol",
        upper - lower, options_.tol * upper, options_.tol);
  }
  return result;
}

}  // namespace cosink
