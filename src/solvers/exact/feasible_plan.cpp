#include "solvers/exact/feasible_plan.hpp"

#include <algorithm>
#include <cmath>

#include "geometry/cost.hpp"
#include "solvers/statistics.hpp"

namespace cosink {
namespace {

/// Of a weight. Less than this is left over only by rounding, and is not worth an entry.
constexpr double rounding_of_a_weight = 0x1p-50;

/// In the order of the whole sides.
Pairs pairs_in(const Pool& pool, std::span<const double> move, std::span<const double> weights,
               double least_share) {
  Pairs pairs;
  const double least_score = std::log(least_share);
  std::vector<double> scores;
  for (const auto& block : pool.blocks) {
    for (std::size_t i = 0; i < block.rows(); ++i) {
      const auto column = [&](std::size_t k) {
        return block.columns[block.places[block.starts[i] + k]];
      };
      scores.assign(block.scores.begin() + block.starts[i],
                    block.scores.begin() + block.starts[i + 1]);
      for (std::size_t k = 0; k < scores.size(); ++k) scores[k] += move[column(k)];
      const double best = *std::max_element(scores.begin(), scores.end());
      const auto first = pairs.size();
      double sum = 0;
      for (std::size_t k = 0; k < scores.size(); ++k) {
        if (scores[k] - best < least_score) continue;
        pairs.add(static_cast<Index>(block.first_row + i), column(k), std::exp(scores[k] - best));
        sum += pairs.masses.back();
      }
      for (auto p = first; p < pairs.size(); ++p)
        pairs.masses[p] *= weights[block.first_row + i] / sum;
    }
  }
  return pairs;
}

std::vector<double> left_of(const std::vector<double>& weights, std::span<const Index> atoms,
                            std::span<const double> masses) {
  auto left = weights;
  for (std::size_t p = 0; p < atoms.size(); ++p) left[atoms[p]] -= masses[p];
  for (std::size_t k = 0; k < left.size(); ++k)
    left[k] = std::abs(left[k]) > rounding_of_a_weight * weights[k] ? left[k] : 0;
  return left;
}

}  // namespace

FeasiblePlan feasible_plan(const Screener& sides, const Metric& cost, const Pool& pool,
                           std::span<const double> move, double least_share) {
  const auto& a = sides.source.weights;
  const auto& b = sides.target.weights;
  auto pairs = pairs_in(pool, move, a, least_share);
  const auto room = left_of(b, pairs.targets, pairs.masses);
  for (std::size_t p = 0; p < pairs.size(); ++p) {
    const auto j = pairs.targets[p];
    if (room[j] < 0) pairs.masses[p] *= b[j] / (b[j] - room[j]);
  }

  auto supply = left_of(a, pairs.sources, pairs.masses);
  auto demand = left_of(b, pairs.targets, pairs.masses);
  for (std::size_t i = 0, j = 0; i < supply.size() && j < demand.size();) {
    const double mass = std::min(supply[i], demand[j]);
    if (mass > 0) {
      pairs.add(static_cast<Index>(i), static_cast<Index>(j), mass);
      supply[i] -= mass;
      demand[j] -= mass;
    }
    i += supply[i] > 0 ? 0 : 1;
    j += demand[j] > 0 ? 0 : 1;
  }

  long double total = 0;
  for (std::size_t p = 0; p < pairs.size(); ++p) {
    total += pairs.masses[p] * cost_between(cost, sides.source.points[pairs.sources[p]],
                                            sides.target.points[pairs.targets[p]]);
    pairs.sources[p] = sides.source.atom(pairs.sources[p]);
    pairs.targets[p] = sides.target.atom(pairs.targets[p]);
  }
  return {std::move(pairs), static_cast<double>(total)};
}

double marginal_error_of(const Pairs& pairs, std::vector<double> source_weights,
                         std::vector<double> target_weights) {
  for (std::size_t p = 0; p < pairs.size(); ++p) {
    source_weights[pairs.sources[p]] -= pairs.masses[p];
    target_weights[pairs.targets[p]] -= pairs.masses[p];
  }
  return sum_of_magnitudes({}, source_weights) + sum_of_magnitudes({}, target_weights);
}

}  // namespace cosink
