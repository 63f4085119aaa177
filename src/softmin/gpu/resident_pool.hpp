#pragma once

#include <cstdint>
#include <memory>
#include <span>
#include <vector>

#include "softmin/gpu/segment_adder.hpp"

namespace cosink::gpu {

/// One rank's rows of a pool, with the columns that they touch numbered from 0.
struct PoolRows {
  std::size_t column_count = 0;
  std::vector<std::uint32_t> starts{0};  ///< of each row's pairs, and their end
  std::vector<std::uint32_t> columns;
  std::vector<double> scores;
};

/// A pool on the device, with the Laplacian that its plan last induced. It takes 28 bytes a pair.
class ResidentPool {
 public:
  ResidentPool(std::shared_ptr<Workspace> workspace, const PoolRows& rows);

  /// Finds each pair's share of its row after the columns' `move`. Returns the logarithm of each
  /// row's sum.
  std::vector<double> share_out(std::span<const double> move);
  /// Follows `share_out`: what each column gets from rows of these masses.
  std::vector<double> received(std::span<const double> row_masses);
  /// The same, and keeps for the Laplacian the pairs with over `floor` of their row or column.
  std::vector<double> received(std::span<const double> row_masses,
                               std::span<const double> column_masses, double floor);

  /// Each pair's share in the Laplacian, or 0.
  std::vector<float> kept_shares();
  std::vector<double> diagonal();
  /// The Laplacian times a vector. Both are on the device; the result lasts until the next pass.
  double* times(const double* values);

  Workspace& workspace() const { return *work_; }
  std::size_t column_count() const { return column_count_; }

 private:
  /// A vector that is sent only when it has changed. In balanced transport no mass ever does.
  struct Masses {
    Buffer device;
    std::vector<double> sent;

    const double* holding(Workspace& work, std::span<const double> values);
  };

  void pass(RowPass::Step step);
  double* summed_by_column(RowPass::Step step);

  std::shared_ptr<Workspace> work_;
  std::size_t column_count_;
  std::size_t pair_count_;
  SegmentAdder by_column_;
  Buffer starts_, columns_, scores_, move_, log_sums_, flows_, kept_, hubs_, kept_masses_, scales_;
  Masses row_masses_, column_masses_;
  RowPass job_;
};

}  // namespace cosink::gpu
