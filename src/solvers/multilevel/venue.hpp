#pragma once

#include <array>
#include <functional>
#include <memory>
#include <vector>

#include "solvers/level/semi_dual.hpp"
#include "solvers/multilevel/distinct_atoms.hpp"

namespace cosink {

/// Of the source and of the target. Either may be null.
using DistinctSides = std::array<std::shared_ptr<const DistinctAtoms>, 2>;

/// Where a level is solved: on all ranks together or, if it is too small to repay their
/// collectives, whole on each rank. They then take the same steps without a word, since their
/// processors are alike. Equal points may be solved as one. Either way the rest of the program
/// sees shards of the level itself.
class Venue {
 public:
  /// Collective. `shared` must outlive this object.
  Venue(Runtime& runtime, SemiDual& shared, DistinctSides distinct);
  Venue(const Venue&) = delete;
  Venue& operator=(const Venue&) = delete;
  ~Venue();

  bool is_alone() const { return alone_ != nullptr; }
  /// Whether `dual` has other atoms than this rank's shards of the level.
  bool has_other_atoms() const { return alone_ || merged_; }
  const DistinctSides& distinct() const { return distinct_; }
  Runtime& runtime();
  SemiDual& dual();

  /// Collective. From a shard of a vector on the target to what `dual` takes.
  std::vector<double> brought(std::vector<double> shard) const;
  // And back, on either side.
  std::vector<double> shard_of(Side side, std::vector<double> values) const;
  Iterate shard_of(Iterate iterate) const;

  /// Collective. Runs `work` on `dual`, so that an error reaches all ranks.
  void run(const std::function<void()>& work) const;
  /// Collective. Lets `list` archive what it holds here, as shards.
  void archive(Archive& archive, const std::function<void(Archive&)>& list) const;

 private:
  struct Alone;

  Runtime& runtime_;
  DistinctSides distinct_;
  std::unique_ptr<SemiDual> merged_;
  SemiDual& shared_;  ///< the merged one, if there is one
  std::unique_ptr<Alone> alone_;
};

}  // namespace cosink
