#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "compress/local/top_tree.hpp"
#include "compress/sieve/reservoir.hpp"
#include "core/archive.hpp"

namespace cosink {

/// Thins one rank's part of a long stream, for one descent and a few products a point. An *epoch*
/// grows a kd tree on its first points, and sums the moments of the later ones in its leaves. At
/// the end each leaf's sample is reweighted to those. What no leaf takes passes on as it is:
/// strays, and most of a stream that is sorted or has few distinct values.
class Sieve {
 public:
  /// For a summary of `atoms`, of whose room this rank has `share`.
  Sieve(std::size_t dimension, Index atoms, double share, std::uint64_t seed);

  /// An upper bound on the points of a sieve that has all the room.
  static double most_points(Index atoms);
  /// 0 if it would never pay.
  std::size_t room() const { return leaves_ * room_of_a_leaf_; }
  /// What passes of the block, and the samples of an epoch that it ends. Empty if it leaves the
  /// block alone. `earlier` counts the points that all ranks have read.
  std::optional<Measure> sift(const Measure& block, double earlier, Loss& loss);
  /// The points that it holds, as they would pass if the epoch ended now.
  Measure held(Loss& loss) const;
  /// Collective. Other ranks cannot go on with an epoch, so they get back what it `held`.
  Measure archive(Archive& archive, const std::string& name, Loss& loss);

 private:
  Measure distribute(const Measure& points);
  std::size_t sample_size() const;
  void grow_tree();

  Monomials monomials_;
  std::uint64_t seed_;
  std::size_t room_of_a_leaf_;
  std::size_t leaves_;
  /// Of the points so far: the length of an epoch.
  double epoch_share_;

  double epochs_ = 0;
  double points_left_ = 0;  ///< of this epoch
  bool resting_ = false;    ///< until its end, since too much passed
  Measure sample_;          ///< its first points
  std::optional<TopTree> tree_;
  std::vector<Reservoir> reservoirs_;
};

}  // namespace cosink
