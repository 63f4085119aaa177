/// Nested grids that depend on no data, so that all ranks and all parts of a stream agree on them.
/// The lines of level k lie at 2^k (j ± ⅓), with the sign of (−1)^k. The third keeps them away from
/// 0 at every scale, where thin axes are so often centred.
#pragma once

#include <cstddef>
#include <limits>
#include <optional>

namespace cosink {

struct GridInterval {
  double low = 0;
  double high = 0;  ///< not included
};

/// The order of halving: level by level from the coarsest, and axis by axis within one. A box of
/// the grid is named by a point in it and by the halving that it would get next.
struct Halving {
  /// Without one, the box is a single point.
  static constexpr int no_level = std::numeric_limits<int>::min();

  int level = no_level;
  std::size_t axis = 0;

  bool before(Halving other) const {
    return level != other.level ? level > other.level : axis < other.axis;
  }
  /// The side along `along` of the box that holds this coordinate.
  GridInterval side(std::size_t along, double coordinate) const;
};

struct GridLine {
  int level = 0;
  double place = 0;
};

/// The coarsest line above `low` and not above `high`, unless those differ only by rounding.
std::optional<GridLine> coarsest_line(double low, double high);

}  // namespace cosink
