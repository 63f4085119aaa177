#pragma once

#include <functional>
#include <memory>
#include <vector>

#include "solvers/level/semi_dual.hpp"

namespace cosink {

/// Where a level is solved: on all ranks together or, if it is too small to repay their
/// collectives, whole on each rank. They then take the same steps without a word, since their
/// processors are alike. Either way the rest of the program sees shards.
class Venue {
 public:
  /// Collective. `shared` must outlive this object.
  Venue(Runtime& runtime, SemiDual& shared);
  Venue(const Venue&) = delete;
  Venue& operator=(const Venue&) = delete;
  ~Venue();

  bool is_alone() const { return alone_ != nullptr; }
  Runtime& runtime();
  SemiDual& dual();

  /// Collective. From a shard of a vector to what `dual` takes.
  std::vector<double> brought(std::vector<double> shard) const;
  // And back.
  std::vector<double> shard_of(std::vector<double> values) const;
  Iterate shard_of(Iterate iterate) const;

  /// Collective. Runs `work` on `dual`, so that an error reaches all ranks.
  void run(const std::function<void()>& work) const;
  /// Collective. Lets `list` archive what it holds here, as shards.
  void archive(Archive& archive, const std::function<void(Archive&)>& list) const;

 private:
  struct Alone;

  Runtime& runtime_;
  SemiDual& shared_;
  std::unique_ptr<Alone> alone_;
};

}  // namespace cosink
