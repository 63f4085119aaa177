#include "solvers/sparse/screening.hpp"

#include <algorithm>
#include <cmath>
#include <limits>
#include <numeric>
#include <utility>

#include "solvers/level/semi_dual.hpp"
#include "solvers/statistics.hpp"

namespace cosink {
namespace {

/// Rows see a pair by its share of their own mass. A column that gets less than this share of a
/// typical row's may have partners that no row has seen. And a heavy row's sample is too coarse for
/// it.
constexpr double least_share_seen = 1.0 / 16;
/// Such a column needs only a few pairs, since it carries little. They are its largest: a sampled
/// one could stand for more mass than its row has.
constexpr double pairs_of_a_light_column = 12;

}  // namespace

Screener::Screener(Runtime& runtime, const Measure& source_shard, const Measure& target_shard,
                   const Metric& cost)
    : source(runtime.comm, source_shard),
      target(runtime.comm, target_shard),
      over_source_(runtime, source, cost),
      over_target_(runtime, target, cost, true) {}

Haul Screener::screen_rows(const Problem& problem, std::span<const double> g, const Net& net) {
  return over_target_(problem, heights_of(g, target.log_weights, problem.eps),
                      {.points = source.points,
                       .log_weights = source.log_weights,
                       .reaches = net.reaches,
                       .most_kept = net.most_kept,
                       .negligible = net.negligible,
                       .acquaintances = net.earlier_partners});
}

Screening Screener::screen(const Problem& problem, std::span<const double> g, const Net& net) {
  auto haul = screen_rows(problem, g, net);
  Screening screening;
  for (const auto& finds : haul.blocks) {
    screening.at_source.insert(screening.at_source.end(), finds.softmins.begin(),
                               finds.softmins.end());
    screening.hard_minima.insert(screening.hard_minima.end(), finds.hard_minima.begin(),
                                 finds.hard_minima.end());
    screening.counts.insert(screening.counts.end(), finds.counts.begin(), finds.counts.end());
    screening.transport_cost += finds.transport_cost;
    screening.dropped += finds.dropped;
  }
  for (std::size_t i = 0; i < source.size(); ++i)
    screening.log_row_masses.push_back(source.log_weights[i] +
                                       problem.source().log_growth(screening.at_source[i]));
  source.places().comm().merge({screening.transport_cost, screening.dropped});

  const auto light = measure_columns(problem, g, net, haul, screening);
  const auto light_pairs = screen_columns(problem, g, net, light, screening);
  screening.pool = assemble_pool(
      std::move(haul), {source.places(), light, light_pairs, net.earlier_partners, problem.eps});
  return screening;
}

/// Sets what the rows have seen of the columns, and returns those that they saw too little of.
std::vector<std::uint32_t> Screener::measure_columns(const Problem& problem,
                                                     std::span<const double> g, const Net& net,
                                                     const Haul& haul, Screening& screening) const {
  std::vector<double> received(haul.atoms->size());
  std::vector<double> in_pool(received.size());
  for (const auto& finds : haul.blocks) {
    for (std::size_t k = 0; k < finds.receivers.size(); ++k)
      received[finds.receivers[k]] += finds.received[k];
    for (const auto column : finds.atoms) in_pool[column] = 1;
  }
  received = haul.atoms->add_back(std::move(received));
  in_pool = haul.atoms->add_back(std::move(in_pool));

  double mass = std::reduce(received.begin(), received.end());
  double least_sampled = 0;
  for (std::size_t i = 0; i < source.size(); ++i) {
    if (net.most_kept[i] >= static_cast<double>(target.places().total())) continue;
    least_sampled = std::max(least_sampled, Problem::mass_from_log(screening.log_row_masses[i]) /
                                                (2 * net.most_kept[i]));
  }
  source.places().comm().merge({mass}, {least_sampled});
  // Where every pair was seen, only a sum that underflows needs another look.
  constexpr double least_sum = 1e-280;
  const double typical_row = mass / static_cast<double>(source.places().total());
  const double least_seen =
      screening.dropped > 0 || least_sampled > 0
          ? std::max({least_sum, least_share_seen * typical_row, least_sampled})
          : least_sum;
  std::vector<std::uint32_t> light;
  for (std::uint32_t j = 0; j < target.size(); ++j) {
    screening.log_received.push_back(std::log(received[j]));
    screening.at_target.push_back(g[j] + problem.eps *
                                             (target.log_weights[j] - screening.log_received[j]));
    if (received[j] < least_seen || in_pool[j] == 0) light.push_back(j);
  }
  return light;
}

/// Corrects the columns' figures in `screening`. Returns the pairs that any rank's columns have
/// with this rank's rows, in the order of those.
std::vector<LightPair> Screener::screen_columns(const Problem& problem, std::span<const double> g,
                                                const Net& net,
                                                const std::vector<std::uint32_t>& columns,
                                                Screening& screening) {
  const auto& comm = source.places().comm();
  if (!comm.any(!columns.empty())) return {};
  Points points{.dimension = target.points.dimension};
  for (const auto j : columns) points.append(target.points.view().slice(j, 1));
  const std::vector reaches(columns.size(), rough_median(comm, net.reaches));
  const std::vector<double> any_weights(columns.size());
  const std::vector most_kept(columns.size(), pairs_of_a_light_column);
  auto f = screening.at_source;
  for (auto& softmin : f) softmin *= problem.source().damping();
  const auto haul = over_source_(
      problem.reversed(), heights_of(f, source.log_weights, problem.eps),
      {points, any_weights, reaches, most_kept, std::numeric_limits<double>::infinity()});

  std::vector<LightPair> pairs;
  auto column = columns.begin();
  for (const auto& finds : haul.blocks) {
    for (std::size_t k = 0; k < finds.softmins.size(); ++k, ++column) {
      const auto j = *column;
      screening.at_target[j] = finds.softmins[k];
      screening.log_received[j] = target.log_weights[j] + (g[j] - finds.softmins[k]) / problem.eps;
      for (auto p = finds.starts[k]; p < finds.starts[k + 1]; ++p)
        pairs.push_back({haul.atoms->rows()[finds.atoms[p]], target.places().own_first() + j,
                         finds.scores[p] + screening.log_received[j]});
    }
  }
  pairs = delivered(comm, std::move(pairs),
                    [&](const LightPair& pair) { return source.places().owner_of(pair.row); });
  for (auto& pair : pairs) {
    pair.row -= source.places().own_first();
    pair.score -= screening.log_row_masses[pair.row];
  }
  std::ranges::stable_sort(pairs, {}, &LightPair::row);
  return pairs;
}

}  // namespace cosink
