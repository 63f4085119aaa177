#pragma once

#include <string>
#include <vector>

#include "cosink/context.hpp"
#include "cosink/input.hpp"
#include "cosink/options.hpp"

namespace cosink {

/// Some rows of an input, reweighted to stand for all. With several ranks, this rank's share.
struct Subset {
  Points points;
  std::vector<double> weights;       ///< over all ranks, these sum to the input's total weight
  std::vector<Index> rows;           ///< in the input, from 0 and ascending
  std::vector<std::string> columns;  ///< the coordinates' names, where the input has any
};

/// Reads `input` once, in bounded memory, and keeps at most `points` of its rows, with the total
/// weight and local moments of all. Of the options it uses `selection`, `samples`, `seed`, the
/// threads, and `out`, which names a `.h5` or `.csv` file to write. Throws as `solve` does.
Subset compress(const Input& input, Index points, const Options& options = {},
                const Context& context = {});

}  // namespace cosink
