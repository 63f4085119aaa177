#include "solvers/sparse/pool.hpp"

#include <algorithm>
#include <limits>

#include "core/threads.hpp"

namespace cosink {
namespace {

/// Enough to repay waking a thread.
constexpr std::size_t columns_in_a_task = 1U << 15U;
/// A partner that gets less than e to this power of a row's best is not a main one.
constexpr double least_main_score = -5;

}  // namespace

std::vector<Index> Pool::main_partners(std::span<const double> move, std::size_t count) const {
  const auto moves = columns.fetch(move);
  std::vector<Index> partners(rows * count, -1);
  for_each_on_threads(blocks.size(), [&](std::size_t b) {
    const auto& block = blocks[b];
    std::vector<std::pair<double, Index>> ranked;
    for (std::size_t i = 0; i < block.rows(); ++i) {
      ranked.clear();
      double best = -std::numeric_limits<double>::infinity();
      for (auto k = block.starts[i]; k < block.starts[i + 1]; ++k) {
        const auto column = block.columns[block.places[k]];
        const double score = block.scores[k] + moves[column];
        best = std::max(best, score);
        if (score > best + least_main_score) ranked.emplace_back(score, columns.rows()[column]);
      }
      const auto end = ranked.begin() + static_cast<std::ptrdiff_t>(std::min(count, ranked.size()));
      std::partial_sort(ranked.begin(), end, ranked.end(), std::greater());
      std::transform(ranked.begin(), end, &partners[(block.first_row + i) * count],
                     [](const auto& pair) { return pair.second; });
    }
  });
  return partners;
}

std::vector<double> Pool::sum_by_column(std::span<const double> values, const Pass& pass) const {
  const auto fetched = columns.is_identity() ? std::vector<double>() : columns.fetch(values);
  if (!columns.is_identity()) values = fetched;
  std::vector<std::vector<double>> partial(blocks.size());
  for_each_on_threads(blocks.size(), [&](std::size_t b) {
    const auto& own = blocks[b].columns;
    std::vector<double> gathered(own.size());
    for (std::size_t k = 0; k < own.size(); ++k) gathered[k] = values[own[k]];
    partial[b].resize(own.size());
    pass(b, gathered, partial[b]);
  });

  std::vector<double> sums(columns.size());
  for_each_on_threads((sums.size() + columns_in_a_task - 1) / columns_in_a_task,
                      [&](std::size_t task) {
                        for (std::size_t b = 0; b < blocks.size(); ++b) {
                          const auto& own = blocks[b].columns;
                          const auto place_of = [&](std::size_t column) {
                            return std::lower_bound(own.begin(), own.end(), column) - own.begin();
                          };
                          const auto end = place_of((task + 1) * columns_in_a_task);
                          for (auto k = place_of(task * columns_in_a_task); k < end; ++k)
                            sums[own[k]] += partial[b][k];
                        }
                      });
  return columns.add_back(std::move(sums));
}

}  // namespace cosink
