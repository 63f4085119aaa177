#pragma once

#include <span>
#include <vector>

#include "solvers/sparse/assembly.hpp"
#include "solvers/sparse/screen.hpp"

namespace cosink {

/// A potential measured over all pairs, and the pool on which to improve it. Vectors are of
/// this rank's rows and columns.
struct Screening {
  std::vector<double> at_source;
  std::vector<double> hard_minima;  ///< of each row: the least of C − height
  std::vector<double> at_target;
  std::vector<double> log_row_masses;
  std::vector<double> log_received;   ///< by each column
  std::vector<std::uint32_t> counts;  ///< of each row's partners within reach
  double transport_cost = 0;
  double dropped = 0;  ///< a bound on the mass beyond reach
  Pool pool;
};

/// What a screening looks for.
struct Net {
  std::vector<double> reaches;    ///< of each row, in eps
  std::vector<double> most_kept;  ///< the pairs that each row may have in the pool
  /// A share of the mass that need not be seen.
  double negligible = 0;
  /// The same number of places for each row, or −1, that join the pool wherever they now lie.
  /// A potential that has overshot is then drawn back by the partners that it left behind.
  std::span<const Index> earlier_partners;
};

/// Screens each row, and then each column that the rows have seen too little of. Calls are
/// collective, and vectors are in the order of the sorted sides.
class Screener {
 public:
  Screener(Runtime& runtime, const Measure& source_shard, const Measure& target_shard,
           const Metric& cost);

  Screening screen(const Problem& problem, std::span<const double> g, const Net& net);
  /// The rows' finds alone.
  Haul screen_rows(const Problem& problem, std::span<const double> g, const Net& net);

  const SortedSide source;
  const SortedSide target;

 private:
  std::vector<std::uint32_t> measure_columns(const Problem& problem, std::span<const double> g,
                                             const Net& net, const Haul& haul,
                                             Screening& screening) const;
  std::vector<LightPair> screen_columns(const Problem& problem, std::span<const double> g,
                                        const Net& net, const std::vector<std::uint32_t>& columns,
                                        Screening& screening);

  Screen over_source_;
  Screen over_target_;
};

}  // namespace cosink
