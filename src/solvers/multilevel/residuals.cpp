#include "solvers/multilevel/residuals.hpp"

#include <cmath>

#include "core/random.hpp"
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

Residuals sample_residuals(Runtime& runtime, const Problem& problem, const ValuedSide& own,
                           const ValuedSide& other, double samples, double allowed_rounding) {
  // Half of the sample goes by weight and half by count, since light points lie where plans are
  // worst.
  const double even_share = 1 / static_cast<double>(runtime.comm.count(own.points.size()));
  Residuals sample{Measure::of_dimension(own.points.dimension()), own.side};
  // One point from each stretch, at a random place, since rows may repeat a pattern.
  Random random(std::llround(samples), Purpose::probes, runtime.comm.rank());
  double passed = 0;
  double due = random.uniform();
  for (std::size_t i = 0; i < own.points.size(); ++i) {
    const double weight = own.points.weights[i];
    const double odds = samples * even_share >= 1 ? 1 : samples * (weight + even_share) / 2;
    int draws = odds >= 1 ? 1 : 0;
    for (passed += odds < 1 ? odds : 0; due < passed; due = std::floor(due) + 1 + random.uniform())
      ++draws;
    if (draws == 0) continue;
    sample.odds.push_back(std::min(odds, 1.0));
    sample.points.push_back(own.points.points[i], draws * weight / sample.odds.back(), 0);
    sample.softmins.push_back(own.softmins[i]);
  }
  const auto potential = plus(std::vector<double>(other.softmins.size()),
                              problem.of(other.side).damping(), other.softmins);
  sample.in_plan = ShardedSoftmin(runtime, other.points.points, problem.cost)(
      heights_of(potential, logarithms(other.points.weights), problem.eps), sample.points.points,
      {problem.eps, allowed_rounding});
  return sample;
}

}  // namespace cosink
