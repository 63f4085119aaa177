#include "solvers/dense/dense_solver.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <limits>
#include <numeric>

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

void DenseSolver::start(std::vector<double> g, double eps, const Goal& goal) {
  dual_.allowed_rounding = goal.rounding;
  State first{.iterate = dual_.evaluate(std::move(g), eps), .reach = first_reach * eps};
  const auto gradient = find_gradient(first.iterate);
  measure_and_keep(std::move(first), gradient, goal);
}

void DenseSolver::step(const Goal& goal) {
  dual_.allowed_rounding = goal.rounding;
  const auto& comm = dual_.comm;
  const auto& current = state_.iterate;
  auto state = search_along_step();
  auto& next = state.iterate;
  const auto before = dual_.gradient(current);
  const auto after = find_gradient(next);
  auto move = plus(next.g, -1, current.g);
  const double slope_before = dot(comm, before, move);
  const double slope_after = dot(comm, after, move);

  const double gain = next.value - current.value;
  state.gains = state_.gains;
  state.gains.push_back(std::abs(
      gain > roundings_in_a_clear_gain * next.rounding ? gain : (slope_before + slope_after) / 2));
  next.change =
      variation(comm, next.g, current.g) + variation(comm, next.at_source, current.at_source);
  if (!dual_.symmetric()) {
    const bool straight = slope_after > straightest_slope * slope_before && slope_after > 0;
    const double lift = straight ? straightest_slope * slope_before / slope_after : 1;
    state.memory.remember(comm, std::move(move), plus(before, -lift, after));
  }
  measure_and_keep(std::move(state), after, goal);
}

/// Shortens the step until the value does not fall. Sinkhorn's own step is the last resort, since
/// it never does.
DenseSolver::State DenseSolver::search_along_step() {
  const auto& current = state_.iterate;
  double reach = state_.reach;
  if (!state_.memory.empty()) {
    const double full = largest_magnitude(dual_.comm, state_.step);
    double length =
        std::min(1.0, (reach + largest_magnitude(dual_.comm, dual_.plain_step(current))) / full);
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

std::vector<double> DenseSolver::find_gradient(Iterate& trial) {
  trial.at_target =
      dual_.symmetric()
          ? trial.at_source
          : dual_.over_source(dual_.response(Side::source, trial.at_source, trial.eps), trial.eps,
                              dual_.target.points);
  return dual_.gradient(trial);
}

/// Returns the gain that the model expects of the step.
double DenseSolver::propose_step(State& state, const std::vector<double>& gradient) const {
  const auto& iterate = state.iterate;
  const auto plain = dual_.plain_step(iterate);
  state.iterate.next = plus(iterate.g, dual_.symmetric() ? 0.5 : 1, plain);
  // With a rho an atom can lose nearly all its mass, and would then swamp the model.
  std::vector<double> scaling(plain.size());
  for (std::size_t j = 0; j < scaling.size(); ++j) {
    const double inverse_curvature = plain[j] / gradient[j];
    const bool modelled = std::isnormal(gradient[j]) && std::isfinite(inverse_curvature) &&
                          (!dual_.problem.target_rho ||
                           inverse_curvature * dual_.target.weights[j] * least_modelled_mass <
                               iterate.eps + std::abs(plain[j]));
    scaling[j] = modelled ? inverse_curvature : 0;
  }
  state.step = state.memory.step(dual_.comm, gradient, scaling);
  for (std::size_t j = 0; j < scaling.size(); ++j)
    state.step[j] = scaling[j] > 0 ? state.step[j] : plain[j];
  const double gain = std::abs(dot(dual_.comm, gradient, state.step)) / 2;
  if (std::isfinite(gain) || state.memory.empty()) return gain;
  state.memory = {};
  return propose_step(state, gradient);
}

void DenseSolver::measure_and_keep(State state, const std::vector<double>& gradient,
                                   const Goal& goal) {
  auto& iterate = state.iterate;
  const double by_progress = gap_from_progress(propose_step(state, gradient), state.gains);
  // The averaged step contracts every mode by half or more, so no mass has far to go.
  if (!districts_ && !dual_.symmetric()) districts_.emplace(dual_);
  iterate.misplaced = sum_of_magnitudes(dual_.comm, gradient);
  // While the progress alone rules out stopping, the cheap price serves.
  const bool may_stop = by_progress <= (goal.rough ? rough_smooth_gap(iterate.eps) : goal.gap) &&
                        (goal.rough || iterate.misplaced <= goal.misplaced);
  const double harmless = !may_stop    ? std::numeric_limits<double>::infinity()
                          : goal.rough ? rough_gap(iterate.eps, goal)
                                       : goal.gap;
  iterate.gap =
      std::max(by_progress, districts_ ? districts_->gap(iterate, gradient, harmless) : 0);
  iterate.roughly_solved = may_stop && iterate.gap <= rough_gap(iterate.eps, goal);
  state_ = std::move(state);
}

std::vector<double> DenseSolver::softmin_of(const std::vector<double>& g, const Goal& goal) {
  dual_.allowed_rounding = goal.rounding;
  return dual_.over_target(g, state_.iterate.eps, dual_.source.points);
}

double DenseSolver::transport_cost(const Goal& goal) {
  dual_.allowed_rounding = goal.rounding;
  return dual_.transport_cost(state_.iterate);
}

void DenseSolver::archive(Archive& archive, const std::string& name) {
  state_.iterate.archive(archive, name);
  archive.sharded(name + "/step", state_.step, 1);
  archive.shared(name + "/gains", state_.gains);
  archive.scalar(name + "/reach", state_.reach);
  state_.memory.archive(archive, name + "/memory");
}

}  // namespace cosink
