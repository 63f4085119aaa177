#include "solvers/level/semi_dual.hpp"

#include <algorithm>
#include <array>
#include <cmath>

#include "cosink/errors.hpp"
#include "solvers/statistics.hpp"

namespace cosink {
namespace {

/// Of the terms' magnitudes: a few roundings of each.
constexpr double rounding_of_a_sum = 0x1p-50;
/// Of a sweep's transport cost, which is a difference of terms as large as eps. With more rounding
/// the cost gets a pass of its own.
constexpr double rounding_of_a_swept_cost = 1e-5;

/// Σ w exp(−potential / scale) = e^max · sum, without underflow.
struct Mass {
  double max = -std::numeric_limits<double>::infinity();
  double sum = 0;

  Mass(std::span<const double> log_weights, std::span<const double> potential, double scale) {
    for (std::size_t i = 0; i < potential.size(); ++i)
      max = std::max(max, log_weights[i] - potential[i] / scale);
    for (std::size_t i = 0; i < potential.size(); ++i)
      sum += std::exp(log_weights[i] - potential[i] / scale - max);
  }
};

double log_ratio(const Communicator& comm, Mass above, Mass below) {
  const std::array own{above.max, below.max};
  comm.merge({}, {above.max, below.max});
  above.sum *= std::exp(own[0] - above.max);
  below.sum *= std::exp(own[1] - below.max);
  comm.merge({above.sum, below.sum});
  return (above.max + std::log(above.sum)) - (below.max + std::log(below.sum));
}

}  // namespace

std::vector<double> heights_of(std::span<const double> potential,
                               std::span<const double> log_weights, double eps) {
  std::vector<double> heights(potential.size());
  for (std::size_t j = 0; j < heights.size(); ++j) heights[j] = potential[j] + eps * log_weights[j];
  return heights;
}

SemiDual::SemiDual(Runtime& runtime, const Measure& source, const Measure& target, Problem problem)
    : comm(runtime.comm),
      source(source),
      target(target),
      problem(std::move(problem)),
      source_atoms(comm.count(source.size())),
      target_atoms(comm.count(target.size())),
      source_log_weights_(logarithms(source.weights)),
      target_log_weights_(logarithms(target.weights)),
      over_source_(runtime, source.points, this->problem.cost, target.points),
      over_target_(runtime, target.points, this->problem.cost, source.points) {}

Iterate SemiDual::evaluate(std::vector<double> g, double eps) {
  Iterate trial{.eps = eps, .g = std::move(g)};
  const auto heights = heights_of(trial.g, target_log_weights_, eps);
  const Scale scale{eps, allowed_rounding};
  if (const auto sweep = problem.balanced() && !symmetric()
                             ? over_target_.sweep(heights, source.weights, scale)
                             : std::nullopt) {
    trial.at_source = sweep->softmins;
    trial.transport_cost = sweep->transport_cost;
    read_columns(trial, *sweep);
  } else {
    trial.at_source = over_target_(heights, {}, scale);
  }
  if (!problem.balanced() && !symmetric()) balance_masses(trial);
  trial.rounding = over_target_.rounding();
  add_up(trial);
  return trial;
}

/// A column that received too little to tell gets a softmin of its own.
void SemiDual::read_columns(Iterate& trial, const Sweep& sweep) {
  std::vector<std::size_t> light;
  trial.at_target.resize(target.size());
  for (std::size_t j = 0; j < target.size(); ++j) {
    trial.at_target[j] =
        trial.g[j] + trial.eps * (target_log_weights_[j] - std::log(sweep.received[j]));
    if (sweep.received[j] < sweep.least_sure) light.push_back(j);
  }
  if (light.empty()) return;
  const auto softmins = over_source(trial.at_source, trial.eps, target.select(light).points);
  for (std::size_t k = 0; k < light.size(); ++k) trial.at_target[light[k]] = softmins[k];
}

void SemiDual::complete(Iterate& trial) {
  if (trial.transport_cost) return;
  trial.at_target =
      symmetric() ? trial.at_source
                  : over_source(response(Side::source, trial.at_source, trial.eps), trial.eps);
}

void SemiDual::add_up(Iterate& trial) const {
  long double value = 0;
  double magnitude = 0;
  const auto add = [&](double term) {
    value += term;
    magnitude += std::abs(term);
  };
  for (std::size_t i = 0; i < source.size(); ++i)
    add(problem.at(trial.eps).source().worth(trial.at_source[i], source.weights[i]));
  for (std::size_t j = 0; j < target.size(); ++j)
    add(problem.at(0).target().worth(trial.g[j], target.weights[j]));
  trial.value = static_cast<double>(value);
  comm.merge({trial.value, magnitude});
  trial.rounding += rounding_of_a_sum * magnitude;
  if (!std::isfinite(trial.value)) {
    throw InputError("the costs divided by eps are out of range: raise --eps, or rescale the data");
  }
}

/// Adding a constant to g changes the softmin by the opposite, so the best one has a closed form.
/// Left to the iteration, it would converge at the rate eps / rho.
void SemiDual::balance_masses(Iterate& trial) const {
  const double of_target = problem.target_rho.value_or(HUGE_VAL);
  const double of_source = problem.source_rho.value_or(HUGE_VAL) + trial.eps;
  const double shift = log_ratio(comm, {target_log_weights_, trial.g, of_target},
                                 {source_log_weights_, trial.at_source, of_source}) /
                       (1 / of_target + 1 / of_source);
  // The value is flat in a shift that is only rounding of the two logarithms.
  constexpr double rounding_of_logarithms = 1e-13;
  if (std::abs(shift) < rounding_of_logarithms * std::min(of_target, of_source)) return;
  for (auto& g : trial.g) g += shift;
  for (auto& softmin : trial.at_source) softmin -= shift;
}

std::vector<double> SemiDual::over_target(std::span<const double> g, double eps,
                                          std::optional<PointsView> points) {
  return over_target_(heights_of(g, target_log_weights_, eps), points, {eps, allowed_rounding});
}

std::vector<double> SemiDual::over_source(std::span<const double> f, double eps,
                                          std::optional<PointsView> points) {
  return over_source_(heights_of(f, source_log_weights_, eps), points, {eps, allowed_rounding});
}

std::vector<double> SemiDual::response(Side side, std::vector<double> softmins, double eps) const {
  const double damping = problem.at(eps).of(side).damping();
  for (auto& softmin : softmins) softmin *= damping;
  return softmins;
}

double SemiDual::least_rounding(double eps) const {
  const auto of_source = extent_of(comm, source.points);
  return rounding_of(Precision::float64, problem.cost, eps, of_source,
                     extent_of(comm, target.points));
}

Points SemiDual::mean_over_target(const Iterate& current, PointsView values, PointsView points) {
  return over_target_.mean(heights_of(current.g, target_log_weights_, current.eps), points,
                           {current.eps, allowed_rounding}, {Integrand::Kind::values, values});
}

Points SemiDual::mean_source_of(const Iterate& current, PointsView points) {
  const auto heights = heights_of(response(Side::source, current.at_source, current.eps),
                                  source_log_weights_, current.eps);
  const Scale scale{current.eps, allowed_rounding};
  if (!problem.cost.wraps())
    return over_source_.mean(heights, points, scale, {Integrand::Kind::values, source.points});
  const auto gaps = over_source_.mean(heights, points, scale, {Integrand::Kind::gap});
  Points means{points.dimension(), plus({points.coordinates().begin(), points.coordinates().end()},
                                        -1, gaps.coordinates)};
  for (std::size_t i = 0; i < means.size(); ++i) {
    for (std::size_t k = 0; k < means.dimension; ++k)
      means[i][k] = within_box(means[i][k], problem.cost.periods[k]);
  }
  return means;
}

double SemiDual::transport_cost(const Iterate& current) {
  if (current.transport_cost &&
      current.rounding <= rounding_of_a_swept_cost * *current.transport_cost)
    return *current.transport_cost;
  const auto costs = over_target_.mean(heights_of(current.g, target_log_weights_, current.eps), {},
                                       {current.eps, allowed_rounding}, {Integrand::Kind::cost});
  auto marginal = source.weights;
  for (std::size_t i = 0; problem.source_rho && i < marginal.size(); ++i) {
    marginal[i] = Problem::mass_from_log(
        source_log_weights_[i] + problem.at(current.eps).source().log_growth(current.at_source[i]));
  }
  return dot(comm, marginal, costs.coordinates);
}

std::vector<double> SemiDual::plain_step(const Iterate& current) const {
  return plus(response(Side::target, current.at_target, current.eps), -1, current.g);
}

std::vector<double> SemiDual::wanted(const Iterate& current) const {
  auto masses = target.weights;
  for (std::size_t j = 0; problem.target_rho && j < masses.size(); ++j)
    masses[j] = Problem::mass_from_log(target_log_weights_[j] +
                                       problem.at(0).target().log_growth(current.g[j]));
  return masses;
}

std::vector<double> SemiDual::gradient(const Iterate& current) const {
  const double scale = problem.at(current.eps).target().damping() * current.eps;
  auto gradient = plain_step(current);
  for (std::size_t j = 0; j < gradient.size(); ++j) {
    const double log_wanted =
        target_log_weights_[j] + problem.at(0).target().log_growth(current.g[j]);
    gradient[j] = mass_short_of(log_wanted, -gradient[j] / scale);
  }
  return gradient;
}

}  // namespace cosink
