#pragma once

#include <vector>

#include "solvers/many/collection.hpp"

namespace cosink {

/// A free-support barycentre. Each step solves from every input to the points, and moves each point
/// by the mean of its maps, less its map within the points themselves. That last term makes it a
/// descent on the divergence, without which the blur would shrink the points together.
class Averaging final : public Collection {
 public:
  /// `shares` are not negative, and sum to 1.
  Averaging(Streams streams, Index points, std::vector<double> shares, const Options& options,
            Runtime& runtime);

  bool done() const override;
  bool converged() const { return steps_ > 0 && settled_; }
  /// Collective. All of them, in the solvers' units.
  Points points() const;

 private:
  Progress work() override;
  void archive_work(Archive& archive) override;
  void begin();
  double eps_for_the_spacing(PointsView points) const;
  /// ∇g at this rank's points, from `source`. Leaves the next step's start in `start`.
  Points gradient_from(const Digest& source, const Digest& own, std::vector<double>& start) const;

  Index count_;
  std::vector<double> shares_;
  // All that follows is sharded.
  Measure points_;
  std::vector<Digest> inputs_;  ///< made again after a restart
  /// The last potential on each input, and then on the points; empty where it is of no use.
  std::vector<std::vector<double>> starts_;
  int steps_ = 0;
  bool settled_ = false;
};

}  // namespace cosink
