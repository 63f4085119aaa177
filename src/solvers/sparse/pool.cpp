#include "solvers/sparse/pool.hpp"

#include <algorithm>

#include "core/threads.hpp"

namespace cosink {
namespace {

/// Enough to repay waking a thread.
constexpr std::size_t columns_in_a_task = 1U << 15U;

}  // namespace

std::size_t Pool::pairs() const {
  std::size_t count = 0;
  for (const auto& block : blocks) count += block.places.size();
  return count;
}

std::vector<double> Pool::sum_by_column(std::span<const double> values, const Pass& pass) const {
  std::vector<std::vector<double>> partial(blocks.size());
  for_each_on_threads(blocks.size(), [&](std::size_t b) {
    const auto& own = blocks[b].columns;
    std::vector<double> gathered(own.size());
    for (std::size_t k = 0; k < own.size(); ++k) gathered[k] = values[own[k]];
    partial[b].resize(own.size());
    pass(b, gathered, partial[b]);
  });

  std::vector<double> sums(columns);
  for_each_on_threads((columns + columns_in_a_task - 1) / columns_in_a_task, [&](std::size_t task) {
    for (std::size_t b = 0; b < blocks.size(); ++b) {
      const auto& own = blocks[b].columns;
      const auto place_of = [&](std::size_t column) {
        return std::lower_bound(own.begin(), own.end(), column) - own.begin();
      };
      const auto end = place_of((task + 1) * columns_in_a_task);
      for (auto k = place_of(task * columns_in_a_task); k < end; ++k) sums[own[k]] += partial[b][k];
    }
  });
  return sums;
}

}  // namespace cosink
