#pragma once

#include <functional>
#include <span>
#include <vector>

#include "compress/nnls/updated_qr.hpp"
#include "core/measure.hpp"

namespace cosink {

/// Lawson and Hanson's state: columns whose least-squares fit of the target has positive weights.
/// Columns arrive as a `Measure` whose rows are their numbers in the whole matrix. Calls are
/// collective, and all ranks pass the same columns.
class ActiveSet {
 public:
  /// Long calls `poll` now and then.
  ActiveSet(const Communicator& comm, std::span<const double> target, std::function<void()> poll);

  /// Takes every independent column, and descends from their given weights.
  void start_from(const Measure& columns);
  /// Takes those of the columns that lower the residual, and drops any whose weight reaches zero.
  /// Each must have a positive product with the residual. False if none could enter.
  bool admit(const Measure& columns);

  const std::vector<Index>& members() const { return members_; }
  const std::vector<double>& weights() const { return weights_; }
  const std::vector<double>& residual() const { return residual_; }

 private:
  /// The target is the last column of the result.
  Projection project_with_target(PointsView columns);
  void descend(std::vector<double> coordinates);

  std::function<void()> poll_;
  std::vector<double> target_;
  UpdatedQr factors_;
  std::vector<Index> members_;
  std::vector<double> weights_;
  std::vector<double> residual_;
};

}  // namespace cosink
