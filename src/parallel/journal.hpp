#pragma once

#include <span>
#include <vector>

#include "core/archive.hpp"
#include "parallel/communicator.hpp"

namespace cosink {

/// The rounds of work finished within the current step. A checkpoint holds the state from before
/// the step and this journal, so that a step longer than a whole job still makes progress.
/// Each round has a tag, the hash of its input, so that it is never replayed into other work.
class Journal {
 public:
  /// Extends `tag` by more of a round's input. Free while nothing is recorded.
  Index tag(std::span<const double> input, Index tag = 0) const;

  /// Collective. Gets the next round's results, if it was finished before the restart with this tag
  /// on every rank. At the first round that differs, the rest are forgotten.
  bool replay(const Communicator& comm, Index tag, std::vector<double>& results);
  void record(Index tag, std::span<const double> results);

  bool enabled() const { return enabled_; }
  /// Those of this step, whether loaded or recorded.
  std::size_t rounds() const { return tags_.size(); }
  /// Forgets the last step. Nothing is recorded unless `enabled`.
  void begin_step(bool enabled);
  void archive(Archive& archive);

 private:
  bool enabled_ = false;
  std::vector<double> results_;
  std::vector<Index> tags_;
  std::vector<Index> ends_;  ///< of each round's results
  std::size_t next_round_ = 0;
};

}  // namespace cosink
