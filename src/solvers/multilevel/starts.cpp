#include "solvers/multilevel/starts.hpp"

#include <algorithm>

#include "geometry/cost.hpp"
#include "solvers/statistics.hpp"

namespace cosink {
namespace {

/// From an eps of this share of the spread, a few steps suffice.
constexpr double easy_share_of_spread = 1.0 / 8;
/// In rho. A coarse atom without partners has a very high potential, and a new point beside it
/// would start with an enormous mass.
constexpr double largest_unbalanced_start = 5;
/// A potential is a good start down to this share of its own eps.
constexpr double least_share_of_hinted_eps = 0.5;
/// In eps: rounding that moves a start's masses by a percent.
constexpr double rounding_of_a_start = 0.01;

}  // namespace

Start hinted_start(Runtime& runtime, const SemiDual& dual, const Hint& hint) {
  const double eps = std::max(dual.problem.eps, least_share_of_hinted_eps * hint.eps);
  ShardedSoftmin softmin(runtime, hint.source.points, dual.problem.cost);
  auto softmins = softmin(heights_of(hint.source.potential, logarithms(hint.source.weights), eps),
                          dual.target.points, {eps, rounding_of_a_start * eps});
  return {warm_start(dual.problem.at(eps), std::move(softmins)), eps};
}

Start cold_start(const SemiDual& dual, double spread) {
  Start start{std::vector<double>(dual.target.size()), dual.problem.eps};
  if (dual.symmetric()) return start;
  while (start.eps < easy_share_of_spread * spread) start.eps *= 2;
  if (!expands(dual.problem.cost) || !dual.problem.balanced()) return start;
  // With the squared cost, a shift between the means only adds this linear term to g.
  const auto x = mean_and_variance(dual.comm, dual.source.points, dual.source.weights).mean;
  const auto y = mean_and_variance(dual.comm, dual.target.points, dual.target.weights).mean;
  for (std::size_t j = 0; j < start.g.size(); ++j) {
    for (std::size_t k = 0; k < y.size(); ++k)
      start.g[j] += 2 * (y[k] - x[k]) * (dual.target.points[j][k] - y[k]);
  }
  return start;
}

std::vector<double> warm_start(const Problem& problem, std::vector<double> softmins) {
  for (auto& g : softmins) {
    g *= problem.target().damping();
    if (problem.target_rho)
      g = std::clamp(g, -largest_unbalanced_start * *problem.target_rho,
                     largest_unbalanced_start * *problem.target_rho);
  }
  return softmins;
}

}  // namespace cosink
