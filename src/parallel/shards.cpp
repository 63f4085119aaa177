#include "parallel/shards.hpp"

#include <algorithm>
#include <numeric>
#include <utility>

namespace cosink {

Range even_share(Index total, int rank, int ranks) {
  const Index longer = total % ranks;
  return {.first = total / ranks * rank + std::min<Index>(rank, longer),
          .count = total / ranks + (rank < longer ? 1 : 0)};
}

Sharding::Sharding(Communicator comm, std::size_t own_rows)
    : comm_(std::move(comm)), firsts_(comm_.each(static_cast<Index>(own_rows))) {
  firsts_.push_back(0);
  std::exclusive_scan(firsts_.begin(), firsts_.end(), firsts_.begin(), Index{0});
}

int Sharding::owner_of(Index row) const {
  return static_cast<int>(std::ranges::upper_bound(firsts_, row) - firsts_.begin()) - 1;
}

std::vector<Index> rebalancing(const Communicator& comm, std::size_t own_rows) {
  const Index total = comm.count(own_rows);
  const Index first = comm.sum_before(static_cast<Index>(own_rows));
  const Index end = first + static_cast<Index>(own_rows);
  std::vector<Index> rows(comm.size());
  for (int rank = 0; rank < comm.size(); ++rank) {
    const auto share = even_share(total, rank, comm.size());
    rows[rank] =
        std::max<Index>(0, std::min(end, share.first + share.count) - std::max(first, share.first));
  }
  return rows;
}

Measure exchange(const Communicator& comm, const Measure& shard, const std::vector<Index>& rows) {
  return {{shard.dimension(), comm.exchange(shard.points.coordinates, rows, shard.dimension())},
          comm.exchange(shard.weights, rows),
          comm.exchange(shard.rows, rows)};
}

Measure rebalanced(const Communicator& comm, Measure shard) {
  if (comm.size() == 1) return shard;
  return exchange(comm, shard, rebalancing(comm, shard.size()));
}

Measure gathered(const Communicator& comm, const Measure& shard) {
  return {{shard.dimension(), comm.gather_all(shard.points.coordinates)},
          comm.gather_all(shard.weights),
          comm.gather_all(shard.rows)};
}

}  // namespace cosink
