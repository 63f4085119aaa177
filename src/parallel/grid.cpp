#include "parallel/grid.hpp"

#include <cmath>
#include <limits>
#include <numeric>
#include <tuple>

namespace cosink {
namespace {

/// What a column may pool on each of its ranks, as coordinates and what a back end keeps beside
/// them. With so many atoms, a query's traffic is a thousandth of its arithmetic.
constexpr double most_pooled_numbers = 0x1p24;
constexpr double numbers_beside_an_atom = 8;

Partials own_part(const Partials& merged, std::span<const int> owners, int rank) {
  Partials own{.sums = {.dimension = merged.sums.dimension}};
  for (std::size_t i = 0; i < owners.size(); ++i) {
    if (owners[i] != rank) continue;
    own.max.push_back(merged.max[i]);
    own.sums.append(merged.sums.view().slice(i, 1));
  }
  return own;
}

}  // namespace

int Grid::width_for(int ranks, Index queries, Index atoms, std::size_t dimension) {
  const double numbers =
      static_cast<double>(atoms) * (static_cast<double>(dimension) + numbers_beside_an_atom);
  int best = ranks;
  double least = std::numeric_limits<double>::infinity();
  for (int width = 1; width <= ranks; ++width) {
    if (ranks % width != 0 || (width < ranks && numbers / width > most_pooled_numbers)) continue;
    const int height = ranks / width;
    const double moved =
        static_cast<double>(queries) * (width - 1) + static_cast<double>(atoms) * (height - 1);
    if (moved < least) std::tie(least, best) = std::pair{moved, width};
  }
  return best;
}

Grid::Grid(const Communicator& comm, int width) {
  std::tie(row, column) = comm.row_and_column(width);
}

/// A reduce-scatter. A partial travels as its log-sum-exp and its means, one number fewer.
Partials Grid::merged_for_owners(Partials partials, std::span<const int> owners) const {
  if (row.size() == 1) return partials;
  if (partials.merged) return own_part(partials, owners, row.rank());

  const auto width = partials.sums.dimension;
  std::vector<Index> counts(row.size());
  for (const int owner : owners) ++counts[owner];
  std::vector<Index> next(counts.size());
  std::exclusive_scan(counts.begin(), counts.end(), next.begin(), Index{0});
  auto outgoing = Points::zeros(owners.size(), width);
  for (std::size_t i = 0; i < owners.size(); ++i) {
    const auto sums = partials.sums[i];
    const auto sent = outgoing[next[owners[i]]++];
    sent[0] = partials.max[i] + std::log(sums[0]);
    for (std::size_t k = 1; k < width && sums[0] > 0; ++k) sent[k] = sums[k] / sums[0];
  }

  const auto own = counts[row.rank()];
  Points arrived{width, row.exchange<double>(outgoing.coordinates, counts,
                                             std::vector(counts.size(), own), width)};
  auto merged = Partials::none(own, width - 1);
  for (std::size_t i = 0; i < arrived.size(); ++i) {
    const double log_sum = std::exchange(arrived[i][0], 1);
    if (!std::isinf(log_sum) || log_sum > 0) merged.join(i % own, log_sum, arrived[i]);
  }
  return merged;
}

}  // namespace cosink
