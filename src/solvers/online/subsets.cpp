#include "solvers/online/subsets.hpp"

#include <algorithm>
#include <numeric>

#include "parallel/shards.hpp"

namespace cosink {

Index number_rows(const Communicator& comm, Measure& shard) {
  const auto first = comm.sum_before(std::ssize(shard.rows));
  std::iota(shard.rows.begin(), shard.rows.end(), first);
  return first;
}

Measure sent_to_owners(const Communicator& comm, const Measure& atoms, std::size_t own_rows) {
  std::vector<std::size_t> order(atoms.size());
  std::iota(order.begin(), order.end(), 0);
  std::sort(order.begin(), order.end(),
            [&](std::size_t i, std::size_t j) { return atoms.rows[i] < atoms.rows[j]; });
  auto ends = comm.each(static_cast<Index>(own_rows));
  std::partial_sum(ends.begin(), ends.end(), ends.begin());
  std::vector<Index> counts(comm.size());
  for (const auto row : atoms.rows) {
    ++counts[std::upper_bound(ends.begin(), ends.end(), row) - ends.begin()];
  }
  return exchange(comm, atoms.select(order), counts);
}

}  // namespace cosink
