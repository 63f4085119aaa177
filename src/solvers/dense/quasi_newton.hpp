#pragma once

#include <span>
#include <string>
#include <vector>

#include "core/archive.hpp"
#include "parallel/communicator.hpp"

namespace cosink {

/// The memory of L-BFGS, for maximising a concave function of a sharded vector.
class QuasiNewton {
 public:
  /// Learns from a `move` along which the gradient changed by −`drop`.
  void remember(const Communicator& comm, std::vector<double> move, std::vector<double> drop);
  bool empty() const { return moves_.empty(); }

  /// The step to the model's maximum. `scaling` is the diagonal inverse curvature to start from.
  std::vector<double> step(const Communicator& comm, std::vector<double> gradient,
                           std::span<const double> scaling) const;

  void archive(Archive& archive, const std::string& name);

 private:
  std::vector<std::vector<double>> moves_;
  std::vector<std::vector<double>> drops_;
  std::vector<double> curvatures_;  ///< move · drop
};

}  // namespace cosink
