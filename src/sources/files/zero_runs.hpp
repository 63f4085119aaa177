#pragma once

#include <string>
#include <vector>

#include "parallel/communicator.hpp"
#include "sources/block.hpp"

namespace cosink::sources {

/// Watches for long runs of rows that are all zero, which is what a writer that died leaves in a
/// binary file. What it finds does not depend on how the rows are cut into blocks.
class ZeroRuns {
 public:
  struct Run {
    std::size_t watch = 0;
    Index first = 0;
    Index end = 0;
  };

  /// It watches each bundle of several coordinates, or else the whole point.
  ZeroRuns(const Schema& schema, const Projection& projection);

  /// Collective, for blocks that follow each other in rank order. The long runs that have ended;
  /// each watch gives one at most, ever.
  std::vector<Run> add(const Block& block, const Communicator& comm);
  /// The long runs that reach the end of the input.
  std::vector<Run> finish();
  /// Such as "are all zero" or "are zero in Velocities".
  const std::string& finding(const Run& run) const { return watches_[run.watch].finding; }

 private:
  struct Watch {
    std::string finding;
    std::vector<std::size_t> axes;  ///< none stands for the weight
    Run latest;
    bool told = false;

    Index long_run() const;
    bool is_zero(const Block& block, std::size_t dimension, Index row) const;
  };

  static void close(Watch& watch, std::vector<Run>& ended);

  std::size_t dimension_;
  std::vector<Watch> watches_;
};

}  // namespace cosink::sources
