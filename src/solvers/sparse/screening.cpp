#include "solvers/sparse/screening.hpp"

#include <algorithm>
#include <cmath>
#include <limits>
#include <numeric>

#include "core/threads.hpp"
#include "geometry/listed_costs.hpp"
#include "solvers/level/semi_dual.hpp"

namespace cosink {
namespace {

/// Rows see a pair by its share of their own mass. A column that gets less than this share of a
/// typical row's may have partners that no row has seen. And a heavy row's sample is too coarse for
/// it.
constexpr double least_share_seen = 1.0 / 16;
/// Such a column needs only a few pairs, since it carries little. They are its largest: a sampled
/// one could stand for more mass than its row has.
constexpr std::size_t pairs_of_a_light_column = 12;
/// An earlier partner with a larger share than e to this power was seen, and sampled out.
constexpr double highest_unseen_score = -7;

/// Gives the block its own numbering of the columns, which `places` holds on entry.
void number_columns(Pool::Block& block, std::size_t all_columns) {
  thread_local std::vector<std::uint32_t> place_of;  // Any contents will do.
  place_of.resize(std::max(place_of.size(), all_columns));
  for (const auto column : block.places) {
    if (place_of[column] < block.columns.size() && block.columns[place_of[column]] == column)
      continue;
    place_of[column] = static_cast<std::uint32_t>(block.columns.size());
    block.columns.push_back(column);
  }
  std::sort(block.columns.begin(), block.columns.end());
  for (std::uint32_t place = 0; place < block.columns.size(); ++place)
    place_of[block.columns[place]] = place;
  for (auto& place : block.places) place = place_of[place];
}

}  // namespace

Screener::Screener(Runtime& runtime, const Measure& source_shard, const Measure& target_shard,
                   const Metric& cost)
    : source(runtime.comm, source_shard),
      target(runtime.comm, target_shard),
      over_source_(runtime, source.points, cost),
      over_target_(runtime, target.points, cost) {}

std::vector<Finds> Screener::screen_rows(const Problem& problem, std::span<const double> g,
                                         const Net& net) {
  return over_target_(
      problem, heights_of(g, target.log_weights, problem.eps),
      {source.points, source.log_weights, net.reaches, net.pairs_a_row, net.negligible});
}

Screening Screener::screen(const Problem& problem, std::span<const double> g, const Net& net) {
  auto blocks = screen_rows(problem, g, net);
  Screening screening{
      .pool = {std::vector<Pool::Block>(blocks.size()), source.size(), target.size()}};
  std::vector<double> received(target.size());
  std::vector<bool> in_pool(target.size());
  for (const auto& finds : blocks) {
    screening.at_source.insert(screening.at_source.end(), finds.softmins.begin(),
                               finds.softmins.end());
    screening.hard_minima.insert(screening.hard_minima.end(), finds.hard_minima.begin(),
                                 finds.hard_minima.end());
    screening.counts.insert(screening.counts.end(), finds.counts.begin(), finds.counts.end());
    screening.transport_cost += finds.transport_cost;
    screening.dropped += finds.dropped;
    for (std::size_t k = 0; k < finds.receivers.size(); ++k)
      received[finds.receivers[k]] += finds.received[k];
    for (const auto column : finds.atoms) in_pool[column] = true;
  }
  for (std::size_t i = 0; i < source.size(); ++i)
    screening.log_row_masses.push_back(source.log_weights[i] +
                                       problem.source().log_growth(screening.at_source[i]));

  // Where every pair was seen, only a sum that underflows needs another look.
  constexpr double least_sum = 1e-280;
  const double typical_row =
      std::reduce(received.begin(), received.end()) / static_cast<double>(source.size());
  const double heaviest_row = Problem::mass_from_log(
      *std::max_element(screening.log_row_masses.begin(), screening.log_row_masses.end()));
  const double least_sampled = heaviest_row / static_cast<double>(2 * net.pairs_a_row);
  const double least_seen =
      screening.dropped > 0 || net.pairs_a_row < target.size()
          ? std::max({least_sum, least_share_seen * typical_row, least_sampled})
          : least_sum;
  std::vector<std::uint32_t> unseen;
  for (std::uint32_t j = 0; j < target.size(); ++j) {
    screening.log_received.push_back(std::log(received[j]));
    screening.at_target.push_back(g[j] + problem.eps *
                                             (target.log_weights[j] - screening.log_received[j]));
    screening.screened_alone.push_back(received[j] < least_seen || !in_pool[j]);
    if (screening.screened_alone[j]) unseen.push_back(j);
  }
  const auto more = screen_columns(problem, g, net, unseen, screening);

  const auto heights = heights_of(g, target.log_weights, problem.eps);
  const auto size = Screen::block_size(source.size());
  for_each_on_threads(blocks.size(), [&](std::size_t b) {
    const auto from = [&](std::size_t row) {
      return std::partition_point(more.begin(), more.end(),
                                  [&](const Pair& pair) { return pair.row < row; });
    };
    screening.pool.blocks[b] =
        assemble(problem, heights, net, screening, b * size, std::move(blocks[b]),
                 {from(b * size), from((b + 1) * size)});
  });
  return screening;
}

/// Corrects the columns' figures in `screening`, and returns their pairs in the order of the rows.
std::vector<Screener::Pair> Screener::screen_columns(const Problem& problem,
                                                     std::span<const double> g, const Net& net,
                                                     const std::vector<std::uint32_t>& columns,
                                                     Screening& screening) {
  if (columns.empty()) return {};
  Points points{.dimension = target.points.dimension};
  for (const auto j : columns) points.append(target.points.view().slice(j, 1));
  auto typical = net.reaches;
  const auto middle = typical.begin() + std::ssize(typical) / 2;
  std::nth_element(typical.begin(), middle, typical.end());
  const std::vector reaches(columns.size(), *middle);
  const std::vector<double> any_weights(columns.size());
  auto f = screening.at_source;
  for (auto& softmin : f) softmin *= problem.source().damping();

  std::vector<Pair> pairs;
  auto column = columns.begin();
  for (const auto& finds :
       over_source_(problem.reversed(), heights_of(f, source.log_weights, problem.eps),
                    {points, any_weights, reaches, pairs_of_a_light_column,
                     std::numeric_limits<double>::infinity()})) {
    for (std::size_t k = 0; k < finds.softmins.size(); ++k, ++column) {
      const auto j = *column;
      screening.at_target[j] = finds.softmins[k];
      screening.log_received[j] = target.log_weights[j] + (g[j] - finds.softmins[k]) / problem.eps;
      for (auto p = finds.starts[k]; p < finds.starts[k + 1]; ++p) {
        const auto i = finds.atoms[p];
        pairs.push_back(
            {i, j, finds.scores[p] + screening.log_received[j] - screening.log_row_masses[i]});
      }
    }
  }
  std::stable_sort(pairs.begin(), pairs.end(),
                   [](const Pair& a, const Pair& b) { return a.row < b.row; });
  return pairs;
}

Pool::Block Screener::assemble(const Problem& problem, std::span<const double> heights,
                               const Net& net, const Screening& screening, std::size_t first_row,
                               Finds finds, std::span<const Pair> more) const {
  Pool::Block block{.first_row = first_row};
  const auto earlier_count = net.earlier_partners.size() / source.size();
  block.places.reserve(finds.atoms.size() + more.size() + finds.softmins.size() * earlier_count);
  block.scores.reserve(block.places.capacity());
  auto next = more.begin();
  for (std::size_t k = 0; k < finds.softmins.size(); ++k) {
    const auto row = first_row + k;
    const auto own =
        std::span(finds.atoms).subspan(finds.starts[k], finds.starts[k + 1] - finds.starts[k]);
    block.places.insert(block.places.end(), own.begin(), own.end());
    block.scores.insert(block.scores.end(), finds.scores.begin() + finds.starts[k],
                        finds.scores.begin() + finds.starts[k + 1]);
    const auto true_score = [&](std::uint32_t column) {
      double cost = 0;
      listed_costs(problem.cost, source.points[row], target.points, {&column, 1}, {&cost, 1});
      return (heights[column] - cost + screening.at_source[row]) / problem.eps;
    };
    // A column that brings its own pairs must not also stand for others.
    for (std::size_t p = block.starts.back(); p < block.places.size(); ++p) {
      if (screening.screened_alone[block.places[p]]) block.scores[p] = true_score(block.places[p]);
    }
    const auto add = [&](std::uint32_t column, double score) {
      block.places.push_back(column);
      block.scores.push_back(score);
    };
    for (; next != more.end() && next->row == row; ++next) {
      if (std::find(own.begin(), own.end(), next->column) == own.end())
        add(next->column, next->score);
    }
    for (const auto partner : net.earlier_partners.subspan(row * earlier_count, earlier_count)) {
      const auto column = static_cast<std::uint32_t>(partner);
      if (partner < 0 || std::find(block.places.begin() + block.starts.back(), block.places.end(),
                                   column) != block.places.end())
        continue;
      const double score = true_score(column);
      if (score < highest_unseen_score) add(column, score);
    }
    block.starts.push_back(static_cast<std::uint32_t>(block.places.size()));
  }
  number_columns(block, target.size());
  return block;
}

}  // namespace cosink
