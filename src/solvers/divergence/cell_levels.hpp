/// Coarser versions of the shared cells, and the measures that they hold.
#pragma once

#include <span>
#include <vector>

#include "compress/shared_cells/shared_cells.hpp"

namespace cosink {

/// What each group's weights are multiplied by, to make one measure of the cells.
using Shares = std::vector<double>;

/// All of one side's folds, as they were read.
Shares shares_of(Side side, std::size_t groups);

/// The groups' common centroid in each cell, with mass 1. Empty if they have no mass.
Measure measure_in(const PooledCells& cells, std::span<const double> shares);

/// Unites the cells into at most `count`, by a kd tree. If `centred`, single points are compared as
/// if both sides had one mean, so that a shifted copy falls into the same cells. The tree
/// weighs the groups by `shares`, if those are given.
PooledCells coarsened(const PooledCells& cells, std::size_t count, bool centred,
                      Shares shares = {});

/// Whether the cells show no difference between the sides beyond rounding.
bool sides_agree(const PooledCells& cells);

}  // namespace cosink
