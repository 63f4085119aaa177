#include "solvers/divergence/comparison.hpp"

#include <cmath>

#include "parallel/sharded_softmin.hpp"
#include "parallel/shards.hpp"
#include "solvers/level/solved_atoms.hpp"
#include "solvers/multilevel/multilevel.hpp"
#include "solvers/statistics.hpp"

namespace cosink {
namespace {

struct SolvedPair {
  double value = 0;
  double error = 0;
  Atoms source;
  Atoms target;
};

SolvedPair solve_pair(Runtime& runtime, const Measure& source, const Measure& target,
                      const Problem& problem, double tolerance) {
  const auto iterate = solve_on_all_atoms(runtime, source, target, problem, tolerance);
  auto [first, second] = solved_atoms(runtime.comm, problem, source, target, iterate);
  return {iterate.value, iterate.gap + iterate.rounding, std::move(first), std::move(second)};
}

}  // namespace

Measure own_share(const Measure& whole, const Communicator& comm) {
  const auto share = even_share(std::ssize(whole.weights), comm.rank(), comm.size());
  auto own = Measure::of_dimension(whole.dimension());
  own.append(whole, share.first, share.count);
  return own;
}

Comparison::Comparison(Runtime& runtime, const Problem& problem, const Measure& source,
                       const Measure& target, double tolerance)
    : runtime_(runtime), problem_(problem), tolerance_(tolerance) {
  const auto x = own_share(source, runtime.comm);
  const auto y = own_share(target, runtime.comm);
  auto between = solve_pair(runtime, x, y, problem, tolerance);
  auto first = solve_pair(runtime, x, x, problem, tolerance);
  auto second = solve_pair(runtime, y, y, problem, tolerance);
  divergence_ = between.value - (first.value + second.value) / 2;
  error_ = between.error + (first.error + second.error) / 2;
  potentials_ = {std::move(between.source), std::move(between.target), std::move(first.target),
                 std::move(second.target)};
}

std::vector<double> Comparison::worth_at(Side side, PointsView points) const {
  const auto softmin_over = [&](const Atoms& atoms) {
    auto heights = atoms.potential;
    for (std::size_t j = 0; j < heights.size(); ++j)
      heights[j] += problem_.eps * std::log(atoms.weights[j]);
    return ShardedSoftmin(runtime_, atoms.points, problem_.cost)(heights, points,
                                                                 {problem_.eps, tolerance_});
  };
  auto worth = softmin_over(potentials_.partners_of(side));
  const auto alone = softmin_over(potentials_.alone(side));
  for (std::size_t i = 0; i < worth.size(); ++i)
    worth[i] = problem_.of(side).worth(worth[i]) - problem_.of(side).worth(alone[i]);
  return worth;
}

double Comparison::divergence_between(const Measure& source, const Measure& target) const {
  const auto& comm = runtime_.comm;
  const auto change = [&](Side side, const Measure& whole, const Atoms& solved) {
    const auto own = own_share(whole, comm);
    const double after = dot(comm, own.weights, worth_at(side, own.points));
    return after - dot(comm, solved.weights, worth_at(side, solved.points));
  };
  const double of_source = change(Side::source, source, potentials_.source);
  return divergence_ + of_source + change(Side::target, target, potentials_.target);
}

}  // namespace cosink
