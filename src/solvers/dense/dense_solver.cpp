#include "solvers/dense/dense_solver.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <limits>
#include <numeric>

#include "compress/nnls/vectors.hpp"
#include "solvers/statistics.hpp"
#include "solvers/stopping.hpp"

namespace cosink {
namespace {

/// In eps: the first quasi-Newton move changes no mass by more than e to this power.
constexpr double first_reach = 4;
/// A move that was taken whole lets the next be this much longer, so that far clusters meet soon.
constexpr double reach_growth = 3;
constexpr int most_trials_of_a_step = 3;
constexpr double shortening = 4;
/// Between far clusters the objective is a straight line. Pretending that the slope has fallen to
/// this share keeps the model finite, and makes it stride along.
constexpr double straightest_slope = 0.999;
/// A gain above so many roundings is taken from the values, and a smaller one from the slopes.
constexpr double roundings_in_a_clear_gain = 4;

/// Of its weight. An atom with less takes only Sinkhorn's own steps.
constexpr double least_modelled_mass = 1e-2;

/// The model knows little after 0, 1 and more steps, so its forecast counts this many times. With
/// the next constant, it covered the true gap on smooth clouds.
constexpr std::array distrust_of_forecast{30.0, 10.0, 5.0};
constexpr double weight_of_recent_gains = 3;

/// Smooth modes that are finer than the districts show as a long run of small gains.
double gap_from_progress(double expected_gain, const std::vector<double>& gains) {
  const auto recent = std::ssize(gains) / 3;
  return distrust_of_forecast.at(std::min(gains.size(), distrust_of_forecast.size() - 1)) *
             expected_gain +
         weight_of_recent_gains * std::accumulate(gains.end() - recent, gains.end(), 0.0);
}

}  // namespace

/// The gradient at an iterate, and the sums that come of it.
struct DenseSolver::Slope {
  std::vector<double> gradient;
  std::vector<double> plain_step;
  /// The model's first inverse curvature; 0 for an atom that it leaves out.
  std::vector<double> scaling;
  // Of this rank's atoms, until they are merged.
  double misplaced = 0;
  std::vector<double> district_sums;
  std::vector<double> products;
};

void DenseSolver::start(std::vector<double> g, double eps, const Goal& goal) {
  dual_.allowed_rounding = goal.rounding;
  State first{.iterate = dual_.evaluate(std::move(g), eps), .reach = first_reach * eps};
  auto slope = slope_at(first.iterate);
  dual_.comm.merge({slope.misplaced, slope.district_sums});
  judge_and_keep(std::move(first), slope, goal);
}

void DenseSolver::step(const Goal& goal) {
  dual_.allowed_rounding = goal.rounding;
  const auto& current = state_.iterate;
  auto state = search_along_step();
  auto& next = state.iterate;
  const auto before = dual_.gradient(current);
  auto slope = slope_at(next);
  const auto move = plus(next.g, -1, current.g);
  if (districts_)
    slope.district_sums.back() +=
        districts_->price_of_stuck_atoms(next.eps, move, before, slope.gradient);
  const auto earlier_memory = state.memory;
  const auto learn = [&](std::optional<double> lift) {
    state.memory = earlier_memory;
    if (lift) state.memory.remember(move, plus(before, -*lift, slope.gradient));
    slope.products = state.memory.products(slope.gradient, slope.scaling);
  };
  if (!dual_.symmetric()) learn(1);

  double slope_before = dot(before, move);
  double slope_after = dot(slope.gradient, move);
  auto of_g = extremes_of(next.g, current.g);
  auto of_f = extremes_of(next.at_source, current.at_source);
  dual_.comm.merge(
      {slope_before, slope_after, slope.misplaced, slope.district_sums, slope.products},
      {of_g.rise, of_g.fall, of_f.rise, of_f.fall});
  next.change = of_g.variation() + of_f.variation();

  const bool straight = slope_after > straightest_slope * slope_before && slope_after > 0;
  const double lift = straight ? straightest_slope * slope_before / slope_after : 1;
  const double curvature = slope_before - lift * slope_after;
  const bool curved = curvature > 0 && std::isnormal(curvature);
  if (!dual_.symmetric() && (straight || !curved)) {
    learn(curved ? std::optional(lift) : std::nullopt);
    dual_.comm.merge({slope.products});
  }

  const double gain = next.value - current.value;
  state.gains = state_.gains;
  state.gains.push_back(std::abs(
      gain > roundings_in_a_clear_gain * next.rounding ? gain : (slope_before + slope_after) / 2));
  judge_and_keep(std::move(state), slope, goal);
}

/// Shortens the step until the value does not fall. Sinkhorn's own step is the last resort, since
/// it never does.
DenseSolver::State DenseSolver::search_along_step() {
  const auto& current = state_.iterate;
  double reach = state_.reach;
  if (!state_.memory.empty()) {
    const double full = state_.step_size;
    double length = std::min(1.0, (reach + state_.plain_size) / full);
    for (int attempt = 0; attempt < most_trials_of_a_step; ++attempt, length /= shortening) {
      auto trial = dual_.evaluate(plus(current.g, length, state_.step), current.eps);
      if (trial.value < current.value - current.rounding) continue;
      return {.iterate = std::move(trial),
              .reach = attempt == 0 ? std::max(reach, reach_growth * length * full)
                                    : std::max(current.eps, length * full),
              .memory = state_.memory};
    }
    reach = current.eps;
  }
  return {.iterate = dual_.evaluate(current.next, current.eps), .reach = reach};
}

DenseSolver::Slope DenseSolver::slope_at(Iterate& trial) {
  dual_.complete(trial);
  Slope slope{dual_.gradient(trial), dual_.plain_step(trial), std::vector<double>(trial.g.size())};
  // With a rho an atom can lose nearly all its mass, and would then swamp the model.
  for (std::size_t j = 0; j < trial.g.size(); ++j) {
    const double plain = slope.plain_step[j];
    const double inverse_curvature = plain / slope.gradient[j];
    const bool modelled = std::isnormal(slope.gradient[j]) && std::isfinite(inverse_curvature) &&
                          (!dual_.problem.target_rho ||
                           inverse_curvature * dual_.target.weights[j] * least_modelled_mass <
                               trial.eps + std::abs(plain));
    slope.scaling[j] = modelled ? inverse_curvature : 0;
  }
  slope.misplaced = sum_of_magnitudes({}, slope.gradient);
  // The averaged step contracts every mode by half or more, so no mass has far to go.
  if (!districts_ && !dual_.symmetric()) districts_.emplace(dual_);
  if (districts_) slope.district_sums = districts_->sums_at(trial, slope.gradient);
  return slope;
}

/// Returns the gain that the model expects of the step.
double DenseSolver::propose_step(State& state, const Slope& slope) const {
  state.iterate.next = plus(state.iterate.g, dual_.symmetric() ? 0.5 : 1, slope.plain_step);
  state.step = state.memory.step(slope.gradient, slope.scaling, slope.products);
  for (std::size_t j = 0; j < state.step.size(); ++j)
    state.step[j] = slope.scaling[j] > 0 ? state.step[j] : slope.plain_step[j];
  double rise = dot(slope.gradient, state.step);
  state.step_size = largest_magnitude({}, state.step);
  state.plain_size = largest_magnitude({}, slope.plain_step);
  dual_.comm.merge({rise}, {state.step_size, state.plain_size});
  if (std::isfinite(rise) || state.memory.empty()) return std::abs(rise) / 2;
  state.memory = {};
  return propose_step(state, slope);
}

void DenseSolver::judge_and_keep(State state, const Slope& slope, const Goal& goal) {
  auto& iterate = state.iterate;
  const double by_progress = gap_from_progress(propose_step(state, slope), state.gains);
  iterate.misplaced = slope.misplaced;
  // While the progress alone rules out stopping, the cheap price serves.
  const bool may_stop = by_progress <= (goal.rough ? rough_smooth_gap(iterate.eps) : goal.gap) &&
                        (goal.rough || iterate.misplaced <= goal.misplaced);
  const double harmless = !may_stop    ? std::numeric_limits<double>::infinity()
                          : goal.rough ? rough_gap(iterate.eps, goal)
                                       : goal.gap;
  iterate.gap = std::max(by_progress,
                         districts_ ? districts_->gap(iterate, slope.district_sums, harmless) : 0);
  iterate.roughly_solved = may_stop && iterate.gap <= rough_gap(iterate.eps, goal);
  state_ = std::move(state);
}

std::vector<double> DenseSolver::softmin_of(const std::vector<double>& g, const Goal& goal) {
  dual_.allowed_rounding = goal.rounding;
  return dual_.over_target(g, state_.iterate.eps);
}

double DenseSolver::transport_cost(const Goal& goal) {
  dual_.allowed_rounding = goal.rounding;
  return dual_.transport_cost(state_.iterate);
}

void DenseSolver::archive(Archive& archive, const std::string& name) {
  state_.iterate.archive(archive, name);
  archive.sharded(name + "/step", state_.step, 1);
  archive.shared(name + "/gains", state_.gains);
  archive.scalars(name + "/lengths", state_.reach, state_.step_size, state_.plain_size);
  state_.memory.archive(archive, name + "/memory");
}

}  // namespace cosink
