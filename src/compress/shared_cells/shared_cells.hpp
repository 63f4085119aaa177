/// Both inputs in the cells of one partition. Whatever is lost within a cell is lost alike on both
/// sides, so that the error of a divergence scales with their difference and not with the value.
#pragma once

#include <algorithm>
#include <array>
#include <cstdint>
#include <string>
#include <vector>

#include "compress/shared_cells/cell_sums.hpp"
#include "compress/shared_cells/greedy_tree.hpp"
#include "core/archive.hpp"
#include "core/measure.hpp"
#include "cosink/options.hpp"
#include "parallel/communicator.hpp"

namespace cosink {

/// All ranks' cells, on every rank. Each side has mass 1.
struct PooledCells {
  /// Each group's centroid in each cell, cell by cell. The `rows` are the groups.
  Measure parts;
  /// Where each cell's parts start, and their end.
  std::vector<std::size_t> starts;
  std::size_t groups = 2;
  /// The mean squared distance of a point from its side's centroid in its cell; 0 if none is lost.
  double inertia = 0;

  std::size_t size() const { return starts.size() - 1; }
};

/// One rank's part of both streams, in bounded memory. Points wait as they are until there are too
/// many, and then close into boxes of a fixed grid. A later point joins the box that holds it, and
/// boxes only ever merge. So a cell gets every point within it, in any order of the rows.
class SharedCells {
 public:
  struct Sizes {
    std::size_t waiting = 0;
    std::size_t cells = 0;
    /// Each side's rows are dealt at random into this many.
    std::size_t folds = 1;
  };

  SharedCells(std::size_t dimension, Sizes sizes, std::uint64_t seed);

  /// An upper bound on what this rank holds between two calls, after so many points.
  double most_bytes(double points) const {
    const auto waiting = static_cast<double>(sizes_.waiting);
    const auto cells = static_cast<double>(points > waiting ? sizes_.cells * cells_.width() : 0);
    return 8 * (std::min(points, waiting) * static_cast<double>(cells_.dimension() + 2) + cells);
  }

  /// Collective.
  void add(Side side, const Measure& block, const Communicator& comm);
  /// Collective. More points may be added afterwards.
  PooledCells pooled(const Communicator& comm) const;
  /// Collective. Leaves as much to save as one rank would have, and `pooled` as it was.
  void gather_on_first_rank(const Communicator& comm);
  void archive(Archive& archive, const std::string& name);

 private:
  /// Each point's cell, or `no_cell`.
  std::vector<std::uint32_t> find_cells(PointsView points) const;
  /// Merges the cells and these points into at most `sizes_.cells`.
  void close(const Measure& points);
  void close_waiting();

  Sizes sizes_;
  std::uint64_t seed_;
  std::array<double, 2> masses_{};  ///< of each side so far, on all ranks
  Measure waiting_;                 ///< the `rows` are the groups
  CellSums cells_;
  GreedyTree tree_;                  ///< a leaf for each cell
  std::vector<GridInterval> boxes_;  ///< [cell][axis]
};

}  // namespace cosink
