/// How rows are spread over ranks. The whole is always the shards in rank order.
#pragma once

#include <vector>

#include "core/measure.hpp"
#include "parallel/communicator.hpp"

namespace cosink {

struct Range {
  Index first = 0;
  Index count = 0;
};

/// The rows of `total` that fall to `rank` of `ranks` when sizes differ by at most one.
Range even_share(Index total, int rank, int ranks);

/// Which rank holds which rows.
class Sharding {
 public:
  /// Collective.
  Sharding(Communicator comm, std::size_t own_rows);

  const Communicator& comm() const { return comm_; }
  Index total() const { return firsts_.back(); }
  /// Of any rank, or of the one past the last.
  Index first_of(std::size_t rank) const { return firsts_[rank]; }
  Index own_first() const { return firsts_[comm_.rank()]; }
  std::size_t own_count() const { return firsts_[comm_.rank() + 1] - own_first(); }
  int owner_of(Index row) const;

 private:
  Communicator comm_;
  std::vector<Index> firsts_;
};

/// The rows to send each rank for even shards in unchanged order; for `Communicator::exchange`.
std::vector<Index> rebalancing(const Communicator& comm, std::size_t own_rows);

/// Sends the next `rows[r]` points to each rank r.
Measure exchange(const Communicator& comm, const Measure& shard, const std::vector<Index>& rows);
Measure rebalanced(const Communicator& comm, Measure shard);
/// The whole measure on every rank. For small ones only.
Measure gathered(const Communicator& comm, const Measure& shard);

}  // namespace cosink
