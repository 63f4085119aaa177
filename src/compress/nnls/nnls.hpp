/// Non-negative least squares, min |A w − b| over w ≥ 0, with the columns of A sharded over ranks.
/// Every rank prices its own columns against the residual. The best few enter a factorisation that
/// all ranks update together.
#pragma once

#include <functional>
#include <span>
#include <vector>

#include "parallel/communicator.hpp"

namespace cosink {

struct NnlsSettings {
  /// Stop once |A w − b| ≤ tolerance · |b|, short of the optimum.
  double tolerance = 0;
  /// A warm start: weights for this rank's first columns, few of them positive.
  std::span<const double> start;
  /// Called by all ranks together, between steps and within long ones.
  std::function<void()> poll = [] {};
};

struct NnlsSolution {
  /// For this rank's columns. Those with positive weights are linearly independent.
  std::vector<double> weights;
  double residual = 0;
  Index steps = 0;
};

/// Collective. The rows of `columns` are this rank's columns of A. All pass the same `target`.
NnlsSolution solve_nnls(const Communicator& comm, PointsView columns,
                        std::span<const double> target, const NnlsSettings& settings = {});

}  // namespace cosink
