#include "solvers/multilevel/marginal_error.hpp"

#include <cmath>

#include "solvers/level/semi_dual.hpp"
#include "solvers/statistics.hpp"

namespace cosink {

double marginal_error_of(const Communicator& comm, const Problem& problem, const ValuedSide& own,
                         std::span<const double> in_plan) {
  double error = 0;
  for (std::size_t i = 0; i < in_plan.size(); ++i) {
    const double log_wanted =
        std::log(own.points.weights[i]) + problem.of(own.side).log_growth(own.softmins[i]);
    error += std::abs(mass_short_of(log_wanted, (own.softmins[i] - in_plan[i]) / problem.eps));
  }
  return comm.sum(error);
}

double sampled_marginal_error(Runtime& runtime, const Problem& problem, const ValuedSide& own,
                              const ValuedSide& other, double samples, double allowed_rounding) {
  // Half of the sample goes by weight and half by count, since light points lie where plans are
  // worst.
  const double even_share = 1 / static_cast<double>(runtime.comm.count(own.points.size()));
  auto sample = Measure::of_dimension(own.points.dimension());
  std::vector<double> softmins;
  double due = 0.5;
  for (std::size_t i = 0; i < own.points.size(); ++i) {
    const double odds = samples * even_share >= 1
                            ? 1
                            : std::min(1.0, samples * (own.points.weights[i] + even_share) / 2);
    due -= odds;
    if (due > 0) continue;
    due += 1;
    sample.push_back(own.points.points[i], own.points.weights[i] / odds, 0);
    softmins.push_back(own.softmins[i]);
  }
  const auto potential = plus(std::vector<double>(other.softmins.size()),
                              problem.of(other.side).damping(), other.softmins);
  const auto in_plan = ShardedSoftmin(runtime, other.points.points, problem.cost)(
      heights_of(potential, logarithms(other.points.weights), problem.eps), sample.points,
      {problem.eps, allowed_rounding});
  return marginal_error_of(runtime.comm, problem, {sample, softmins, own.side}, in_plan);
}

}  // namespace cosink
