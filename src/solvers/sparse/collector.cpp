#include "solvers/sparse/collector.hpp"

#include <algorithm>
#include <cmath>
#include <limits>
#include <utility>

#include "compress/lanes.hpp"
#include "core/vectorised.hpp"
#include "softmin/cpu/cpu.hpp"
#include "solvers/sparse/thinning.hpp"

namespace cosink {
namespace {

/// All 0 between blocks. Clearing a number for each atom would cost more than a block.
std::vector<double>& zeros_of_this_thread(std::size_t count) {
  thread_local std::vector<double> zeros;
  if (zeros.size() < count) zeros.resize(count);
  return zeros;
}

}  // namespace

void Shortlist::join(const Shortlist& other, std::span<const double> heights, double depth) {
  atoms.insert(atoms.end(), other.atoms.begin(), other.atoms.end());
  costs.insert(costs.end(), other.costs.begin(), other.costs.end());
  double best = -std::numeric_limits<double>::infinity();
  for (std::size_t k = 0; k < atoms.size(); ++k)
    best = std::max(best, heights[atoms[k]] - costs[k]);
  std::size_t kept = 0;
  for (std::size_t k = 0; k < atoms.size(); ++k) {
    atoms[kept] = atoms[k];
    costs[kept] = costs[k];
    kept += heights[atoms[k]] - costs[k] >= best - depth ? 1 : 0;
  }
  atoms.resize(kept);
  costs.resize(kept);
}

Collector::Collector(const Problem& problem, std::span<const double> heights, Index all_atoms,
                     const Seekers& seekers, std::uint64_t key)
    : problem_(problem),
      heights_(heights),
      all_atoms_(all_atoms),
      seekers_(seekers),
      random_(all_atoms, Purpose::probes, key),
      received_(zeros_of_this_thread(heights.size())) {}

Collector::~Collector() {
  for (const auto atom : finds_.receivers) received_[atom] = 0;
}

COSINK_INLINED Collector::Totals Collector::normalise(const Shortlist& partners) {
  const auto count = partners.atoms.size();
  const double* costs = partners.costs.data();
  double* scores = scores_.data();
  double* shares = shares_.data();
  for (std::size_t k = 0; k < count; ++k) scores[k] = heights_[partners.atoms[k]] - costs[k];
  const double best = range_in_lanes({scores, count}).highest;
  const double rate = 1 / problem_.eps;
  for (std::size_t k = 0; k < count; ++k) shares[k] = scores[k] = (scores[k] - best) * rate;
  exponentiate(shares_);
  double sum = 0;
  double cost = 0;
#pragma omp simd reduction(+ : sum, cost)
  for (std::size_t k = 0; k < count; ++k) {
    sum += shares[k];
    cost += shares[k] * costs[k];
  }
  const double log_sum = std::log(sum);
  const double best_share = 1 / sum;
  for (std::size_t k = 0; k < count; ++k) {
    shares[k] *= best_share;
    scores[k] -= log_sum;
  }
  return {-best - problem_.eps * log_sum, -best, best_share, cost * best_share};
}

void Collector::add(std::size_t seeker, const Shortlist& partners) {
  const std::span atoms = partners.atoms;
  scores_.resize(atoms.size());
  shares_.resize(atoms.size());
  const auto [softmin, hard_minimum, best_share, mean_cost] =
      vectorised([&] { return normalise(partners); });
  const double mass =
      Problem::mass_from_log(seekers_.log_weights[seeker] + problem_.source().log_growth(softmin));

  finds_.softmins.push_back(softmin);
  finds_.hard_minima.push_back(hard_minimum);
  finds_.counts.push_back(static_cast<std::uint32_t>(atoms.size()));
  finds_.transport_cost += mass * mean_cost;
  const auto beyond = static_cast<double>(all_atoms_ - std::ssize(atoms));
  finds_.dropped += mass * beyond * best_share * std::exp(-seekers_.reaches[seeker]);
  double* received = received_.data();
  for (std::size_t k = 0; k < atoms.size(); ++k) {
    if (received[atoms[k]] == 0) finds_.receivers.push_back(atoms[k]);
    received[atoms[k]] += std::max(mass * shares_[k], std::numeric_limits<double>::min());
  }
  if (seekers_.trims)
    trim({atoms, shares_, scores_}, seekers_.negligible, finds_);
  else if (!seekers_.most_kept.empty())
    thin({atoms, shares_, scores_}, static_cast<std::size_t>(seekers_.most_kept[seeker]),
         seekers_.negligible, random_.uniform(), finds_);
  finds_.starts.push_back(static_cast<std::uint32_t>(finds_.atoms.size()));
}

Finds Collector::finish() {
  for (const auto atom : finds_.receivers)
    finds_.received.push_back(std::exchange(received_[atom], 0));
  finds_.atoms.shrink_to_fit();
  finds_.scores.shrink_to_fit();
  finds_.lifts.shrink_to_fit();
  return std::move(finds_);
}

}  // namespace cosink
