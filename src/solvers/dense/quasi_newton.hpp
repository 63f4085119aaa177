#pragma once

#include <memory>
#include <span>
#include <string>
#include <vector>

#include "core/archive.hpp"

namespace cosink {

/// The memory of L-BFGS, for maximising a concave function of a sharded vector. It works on the
/// products of its vectors, so that one merge over the ranks serves a whole step.
class QuasiNewton {
 public:
  /// Learns from a `move` along which the gradient changed by −`drop`. Their product over all ranks
  /// must be positive.
  void remember(std::vector<double> move, std::vector<double> drop);
  bool empty() const { return pairs_.empty(); }

  /// This rank's part of the products. `scaling` is the diagonal inverse curvature to start from.
  std::vector<double> products(std::span<const double> gradient,
                               std::span<const double> scaling) const;
  /// The step to the model's maximum, from the merged products.
  std::vector<double> step(std::span<const double> gradient, std::span<const double> scaling,
                           std::span<const double> products) const;

  void archive(Archive& archive, const std::string& name);

 private:
  struct Pair {
    std::vector<double> move;
    std::vector<double> drop;
  };

  /// Shared, since every trial of a step copies the memory.
  std::vector<std::shared_ptr<const Pair>> pairs_;
};

}  // namespace cosink
