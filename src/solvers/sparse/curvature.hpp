#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "solvers/level/network.hpp"
#include "solvers/sparse/pool.hpp"

namespace cosink {

class GpuPool;

/// The Laplacian that a plan induces on its columns: (L v)_j = Σ_i π_ij (v_j − the row's mean of
/// v). It holds only the pairs that are a noticeable part of their row or their column.
class Curvature {
 public:
  /// `pool` must outlive this object.
  explicit Curvature(const Pool& pool) : pool_(&pool), blocks_(pool.blocks.size()) {}

  /// Adds the block's next row, with the pairs that hold at least `floor` of it or of their column.
  void add_row(std::size_t block, double mass, std::span<const std::uint32_t> places,
               std::span<const double> shares, std::span<const double> column_masses, double floor);
  void clear();
  /// From now on its pairs are those that this pool's last pass has kept.
  void leave_to(GpuPool& pool) { on_gpu_ = &pool; }

  // These are collective. A GPU has its own `LinearSystem` in place of `times`.
  std::vector<double> times(std::span<const double> values) const;
  std::vector<double> diagonal() const;
  /// A few links a column, sampled so that their Laplacian is like this one. They join columns of
  /// the pool's `Halo`.
  std::vector<Link> links() const;

 private:
  struct Entry {
    std::uint32_t place;
    float share;
  };
  struct Row {
    std::uint32_t end;  ///< of its entries, of which the first is the largest
    double mass;
    double scale;  ///< makes the rounded shares sum to 1, so that constants map to 0
  };
  struct Block {
    std::vector<Entry> entries;
    std::vector<Row> rows;
  };

  template <class Visit>
  void each_link(const Visit& visit) const;

  const Pool* pool_;
  GpuPool* on_gpu_ = nullptr;
  std::vector<Block> blocks_;
};

}  // namespace cosink
