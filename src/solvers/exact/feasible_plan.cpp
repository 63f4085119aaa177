#include "solvers/exact/feasible_plan.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <utility>

#include "geometry/cost.hpp"
#include "solvers/statistics.hpp"

namespace cosink {
namespace {

/// Of a weight. Less than this is left over only by rounding, and is not worth an entry.
constexpr double rounding_of_a_weight = 0x1p-50;

/// From this rank's own rows, counted from 0, to the places of the columns.
Pairs pairs_in(const Pool& pool, std::span<const double> move, std::span<const double> weights,
               double least_share) {
  Pairs pairs;
  const auto moves = pool.columns.fetch(move);
  const double least_score = std::log(least_share);
  std::vector<double> scores;
  for (const auto& block : pool.blocks) {
    for (std::size_t i = 0; i < block.rows(); ++i) {
      const auto column = [&](std::size_t k) {
        return block.columns[block.places[block.starts[i] + k]];
      };
      scores.assign(block.scores.begin() + block.starts[i],
                    block.scores.begin() + block.starts[i + 1]);
      for (std::size_t k = 0; k < scores.size(); ++k) scores[k] += moves[column(k)];
      const double best = *std::max_element(scores.begin(), scores.end());
      const auto first = pairs.size();
      double sum = 0;
      for (std::size_t k = 0; k < scores.size(); ++k) {
        if (scores[k] - best < least_score) continue;
        pairs.add(static_cast<Index>(block.first_row + i), pool.columns.rows()[column(k)],
                  std::exp(scores[k] - best));
        sum += pairs.masses.back();
      }
      for (auto p = first; p < pairs.size(); ++p)
        pairs.masses[p] *= weights[block.first_row + i] / sum;
    }
  }
  return pairs;
}

/// The own weights, less the masses that all ranks' pairs take from them.
std::vector<double> less_taken(std::span<const double> weights, const Halo& touched,
                               std::span<const Index> atoms, std::span<const double> masses) {
  std::vector<long double> taken(touched.size());
  for (std::size_t p = 0; p < atoms.size(); ++p) taken[touched.place_of(atoms[p])] += masses[p];
  return plus({weights.begin(), weights.end()}, -1, touched.add_back({taken.begin(), taken.end()}));
}

std::vector<double> left_of(std::span<const double> weights, const Halo& touched,
                            std::span<const Index> atoms, std::span<const double> masses) {
  auto left = less_taken(weights, touched, atoms, masses);
  for (std::size_t k = 0; k < left.size(); ++k)
    left[k] = std::abs(left[k]) > rounding_of_a_weight * weights[k] ? left[k] : 0;
  return left;
}

struct Demand {
  int rank;  ///< whose rows meet it
  Index place;
  double mass;
};

/// Lays all ranks' supplies end to end, and their demands beside them. Returns the demands that lie
/// beside this rank's supply.
std::vector<Demand> demands_beside(std::span<const double> supply, std::span<const double> demand,
                                   const Sharding& places) {
  const auto& comm = places.comm();
  const auto totals = [&](std::span<const double> masses) {
    double sum = 0;
    for (const double mass : masses) sum += std::max(mass, 0.0);
    return comm.gather_all(std::vector{sum});
  };
  const auto supplies = totals(supply);
  const auto demands = totals(demand);
  int rank = 0;
  double left = supplies[0] - std::accumulate(demands.begin(), demands.begin() + comm.rank(), 0.0);
  std::vector<Demand> parts;
  for (Index j = 0; j < std::ssize(demand); ++j) {
    for (double mass = demand[j]; mass > 0;) {
      while (left <= 0 && rank + 1 < comm.size()) left += supplies[++rank];
      const double part = rank + 1 < comm.size() ? std::min(mass, left) : mass;
      parts.push_back({rank, places.own_first() + j, part});
      mass -= part;
      left -= part;
    }
  }
  return delivered(comm, std::move(parts), [](const Demand& part) { return part.rank; });
}

void match_leftovers(std::vector<double> supply, std::vector<Demand> demands, Pairs& pairs) {
  auto demand = demands.begin();
  for (std::size_t i = 0; i < supply.size() && demand != demands.end();) {
    const double mass = std::min(supply[i], demand->mass);
    if (mass > 0) {
      pairs.add(static_cast<Index>(i), demand->place, mass);
      supply[i] -= mass;
      demand->mass -= mass;
    }
    i += supply[i] > 0 ? 0 : 1;
    demand += demand->mass > 0 ? 0 : 1;
  }
}

}  // namespace

FeasiblePlan feasible_plan(const Screener& sides, const Metric& cost, const Pool& pool,
                           std::span<const double> move, double least_share) {
  const auto& a = sides.source.weights;
  const auto& b = sides.target.weights;
  auto pairs = pairs_in(pool, move, a, least_share);
  auto fitting = left_of(b, pool.columns, pairs.targets, pairs.masses);
  for (std::size_t j = 0; j < b.size(); ++j) fitting[j] = b[j] / (b[j] - std::min(fitting[j], 0.0));
  fitting = pool.columns.fetch<double>(fitting);
  for (std::size_t p = 0; p < pairs.size(); ++p)
    pairs.masses[p] *= fitting[pool.columns.place_of(pairs.targets[p])];

  const auto supply = left_of(a, Halo(Sharding({}, a.size())), pairs.sources, pairs.masses);
  const auto demand = left_of(b, pool.columns, pairs.targets, pairs.masses);
  match_leftovers(supply, demands_beside(supply, demand, sides.target.places()), pairs);

  const Halo partners(sides.target.places(), pairs.targets);
  const auto dimension = sides.target.points.dimension;
  const Points points{dimension,
                      partners.fetch<double>(sides.target.points.coordinates, dimension)};
  const auto sources = sides.source.atoms();
  const auto targets = partners.fetch<Index>(sides.target.atoms());
  long double total = 0;
  for (std::size_t p = 0; p < pairs.size(); ++p) {
    const auto partner = partners.place_of(pairs.targets[p]);
    total += pairs.masses[p] *
             cost_between(cost, sides.source.points[pairs.sources[p]], points[partner]);
    pairs.sources[p] = sources[pairs.sources[p]];
    pairs.targets[p] = targets[partner];
  }
  return {std::move(pairs), careful_sum(pool.comm(), total)};
}

double marginal_error_of(const Communicator& comm, const Pairs& pairs,
                         std::span<const double> source_weights,
                         std::span<const double> target_weights) {
  const auto error_of = [&](std::span<const double> weights, const std::vector<Index>& atoms) {
    const Halo touched(Sharding(comm, weights.size()), atoms);
    return sum_of_magnitudes(comm, less_taken(weights, touched, atoms, pairs.masses));
  };
  const double of_source = error_of(source_weights, pairs.sources);
  return of_source + error_of(target_weights, pairs.targets);
}

}  // namespace cosink
