#include "solvers/sinkhorn.hpp"

#include <algorithm>
#include <cmath>

#include "geometry/cost.hpp"
#include "solvers/statistics.hpp"

namespace cosink {
namespace {

std::vector<double> plus(std::vector<double> a, double factor, std::span<const double> b) {
  for (std::size_t j = 0; j < a.size(); ++j) a[j] += factor * b[j];
  return a;
}

double largest_magnitude(const Communicator& comm, std::span<const double> values) {
  double largest = 0;
  for (const double value : values) largest = std::max(largest, std::abs(value));
  return comm.max(largest);
}

}  // namespace

Sinkhorn::Sinkhorn(Runtime& runtime, const Measure& source, const Measure& target, Problem problem)
    : dual(runtime, source, target, problem), remoteness_(target.size()) {
  const auto centre = mean_and_variance(dual.comm, target.points, target.weights).mean;
  const double cap = problem.rho.value_or(std::numeric_limits<double>::infinity());
  for (std::size_t j = 0; j < target.size(); ++j) {
    remoteness_[j] = std::min(cap, 2 * cost_between(problem.cost, target.points[j], centre));
  }
}

Iterate Sinkhorn::cold_start() {
  const auto& [cost, eps, rho] = dual.problem;
  std::vector<double> g(dual.target.size());
  if (dual.symmetric()) return start(std::move(g), eps);
  const auto x = mean_and_variance(dual.comm, dual.source.points, dual.source.weights);
  const auto y = mean_and_variance(dual.comm, dual.target.points, dual.target.weights);
  // With the squared cost, a shift between the means only adds this linear term to g.
  for (std::size_t j = 0; cost == Cost::sqeuclidean && !rho && j < g.size(); ++j) {
    for (std::size_t k = 0; k < y.mean.size(); ++k) {
      g[j] += 2 * (y.mean[k] - x.mean[k]) * (dual.target.points[j][k] - y.mean[k]);
    }
  }
  const double variance = x.variance + y.variance;
  const double spread = cost == Cost::sqeuclidean ? variance : std::sqrt(variance);
  double first_eps = eps;
  while (8 * first_eps < spread) first_eps *= 2;
  return start(std::move(g), first_eps);
}

Iterate Sinkhorn::start(std::vector<double> g, double eps) {
  auto first = dual.evaluate(std::move(g), eps);
  first.reach = 4 * eps;
  first.change = std::numeric_limits<double>::quiet_NaN();
  propose_step(first, find_gradient(first));
  return first;
}

Iterate Sinkhorn::advance(const Iterate& current) {
  const auto& comm = dual.comm;
  if (annealing(current) && (current.gap() < 0.02 * current.eps || current.gains.size() >= 20)) {
    return start(plus(current.g, 1, dual.plain_step(current)), current.eps / 2);
  }
  auto next = search_along_step(current);
  const auto before = dual.gradient(current);
  const auto after = find_gradient(next);
  auto move = plus(next.g, -1, current.g);
  const double slope_before = dot(comm, before, move);
  const double slope_after = dot(comm, after, move);

  // The trapezoid rule measures a gain that the two values' rounding would hide.
  const double gain = next.value - current.value;
  next.gains = current.gains;
  next.gains.push_back(
      std::abs(gain > 4 * next.rounding ? gain : (slope_before + slope_after) / 2));
  next.change =
      variation(comm, next.g, current.g) + variation(comm, next.at_source, current.at_source);
  if (!dual.symmetric()) {
    // Between far clusters the objective is a straight line. A little curvature keeps the model
    // finite, and makes it stride along.
    const double lift = slope_after > 0.999 * slope_before && slope_after > 0
                            ? 0.999 * slope_before / slope_after
                            : 1;
    next.memory.remember(comm, std::move(move), plus(before, -lift, after));
  }
  propose_step(next, after);
  return next;
}

/// Shortens the step until the value does not fall. Sinkhorn's own step is the last resort, since
/// it never does.
Iterate Sinkhorn::search_along_step(const Iterate& current) {
  const auto plain = dual.plain_step(current);
  double reach = current.reach;
  if (!current.memory.empty()) {
    const double full = largest_magnitude(dual.comm, current.step);
    double length = std::min(1.0, (reach + largest_magnitude(dual.comm, plain)) / full);
    for (int attempt = 0; attempt < 3; ++attempt, length /= 4) {
      auto trial = dual.evaluate(plus(current.g, length, current.step), current.eps);
      if (trial.value < current.value - current.rounding) continue;
      trial.reach =
          std::max(attempt == 0 ? reach : current.eps, (attempt == 0 ? 3 : 1) * length * full);
      trial.memory = current.memory;
      return trial;
    }
    reach = current.eps;
  }
  auto trial = dual.evaluate(plus(current.g, dual.symmetric() ? 0.5 : 1, plain), current.eps);
  trial.reach = reach;
  return trial;
}

std::vector<double> Sinkhorn::find_gradient(Iterate& trial) {
  trial.at_target =
      dual.symmetric() ? trial.at_source : dual.extend_to_target(trial, dual.target.points);
  return dual.gradient(trial);
}

void Sinkhorn::propose_step(Iterate& current, const std::vector<double>& gradient) const {
  auto scaling = dual.plain_step(current);
  double misplaced = 0;
  for (std::size_t j = 0; j < scaling.size(); ++j) {
    scaling[j] = std::isnormal(gradient[j]) ? std::min(scaling[j] / gradient[j], 1e300) : 0;
    misplaced += std::abs(gradient[j]) * remoteness_[j];
  }
  current.step = current.memory.step(dual.comm, gradient, scaling);
  current.expected_gain = std::abs(dot(dual.comm, gradient, current.step)) / 2;
  if (!std::isfinite(current.expected_gain) && !current.memory.empty()) {
    current.memory = {};
    return propose_step(current, gradient);
  }
  // The averaged step contracts every mode by half or more, so it has no slow ones to fear.
  current.misplaced = dual.symmetric() ? 0 : dual.comm.sum(misplaced);
}

Iterate solve_sinkhorn(Runtime& runtime, const Measure& source, const Measure& target,
                       Problem problem, double tolerance) {
  Sinkhorn sinkhorn(runtime, source, target, problem);
  sinkhorn.dual.allowed_rounding = tolerance / 4;
  auto current = sinkhorn.cold_start();
  while (sinkhorn.annealing(current) ||
         (std::max(current.gap(), current.misplaced) > tolerance && !current.stalled())) {
    current = sinkhorn.advance(current);
  }
  return current;
}

}  // namespace cosink
