#include "parallel/halo.hpp"

#include <limits>
#include <numeric>
#include <utility>

namespace cosink {
namespace {

std::vector<Index> ascending_and_distinct(std::vector<Index> rows) {
  if (!std::ranges::is_sorted(rows)) std::ranges::sort(rows);
  rows.erase(std::unique(rows.begin(), rows.end()), rows.end());
  rows.shrink_to_fit();
  return rows;
}

std::vector<Index> rows_up_to(Index end) {
  std::vector<Index> rows(end);
  std::iota(rows.begin(), rows.end(), 0);
  return rows;
}

std::vector<Index> counts_by_owner(const Sharding& sharding, const std::vector<Index>& rows) {
  std::vector<Index> counts(sharding.comm().size());
  for (int rank = 0; rank < sharding.comm().size(); ++rank)
    counts[rank] = std::ranges::lower_bound(rows, sharding.first_of(rank + 1)) -
                   std::ranges::lower_bound(rows, sharding.first_of(rank));
  return counts;
}

}  // namespace

Halo::Halo(Sharding sharding, std::vector<Index> rows)
    : sharding_(std::move(sharding)),
      rows_(ascending_and_distinct(std::move(rows))),
      to_owners_(sharding_.comm(), counts_by_owner(sharding_, rows_)) {
  if (is_identity()) return;
  asked_ = to_owners_.forth<Index>(rows_);
  for (auto& row : asked_) row -= sharding_.own_first();
}

Halo::Halo(const Sharding& sharding) : Halo(sharding, rows_up_to(sharding.total())) {}

std::size_t Halo::place_of(Index row) const {
  if (std::ssize(rows_) == sharding_.total()) return row;
  return std::ranges::lower_bound(rows_, row) - rows_.begin();
}

std::vector<double> Halo::add_back(std::vector<double> values) const {
  if (is_identity()) return values;
  const auto arrived = to_owners_.forth<double>(values);
  values.assign(sharding_.own_count(), 0);
  for (std::size_t k = 0; k < arrived.size(); ++k) values[asked_[k]] += arrived[k];
  return values;
}

std::vector<double> Halo::max_back(std::span<const double> values) const {
  if (is_identity()) return {values.begin(), values.end()};
  const auto arrived = to_owners_.forth(values);
  std::vector largest(sharding_.own_count(), -std::numeric_limits<double>::infinity());
  for (std::size_t k = 0; k < arrived.size(); ++k)
    largest[asked_[k]] = std::max(largest[asked_[k]], arrived[k]);
  return largest;
}

}  // namespace cosink
