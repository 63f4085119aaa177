#pragma once

#include <span>
#include <vector>

#include "parallel/communicator.hpp"
#include "softmin/softmin.hpp"

namespace cosink {

/// The ranks in rows and columns. A row pools its ranks' queries, and a column its ranks' atoms, so
/// that each pair meets on one rank, and a rank's traffic falls as the root of their number.
struct Grid {
  Communicator row;
  Communicator column;

  /// The length of a row for which the fewest points cross between ranks, among those that leave a
  /// column's atoms within a rank's memory.
  static int width_for(int ranks, Index queries, Index atoms, std::size_t dimension);

  /// Collective.
  Grid(const Communicator& comm, int width);

  /// Collective within the row, whose ranks all have partials for the same queries. Gives each rank
  /// the merged ones of the queries that name it as their owner, in their order.
  Partials merged_for_owners(Partials partials, std::span<const int> owners) const;
};

}  // namespace cosink
