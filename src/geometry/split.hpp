/// The rule by which every kd tree is cut: across the axis of largest variance.
#pragma once

#include <cstddef>
#include <span>

#include "cosink/points.hpp"

namespace cosink {

/// A node of a tree: how much it holds, and where it would be cut.
struct Region {
  std::size_t size = 0;
  double mass = 0;
  double radius = 0;  ///< root mean square
  std::size_t axis = 0;
  double cut = 0;  ///< the mean along `axis`
};

/// A large region is judged from a sample. Without `weights`, each point has weight 1.
Region survey(PointsView points, std::span<const double> weights,
              std::span<const std::size_t> members);

/// The same from every member, so that no light far one is missed.
Region survey_all(PointsView points, std::span<const double> weights,
                  std::span<const std::size_t> members);

/// Moves the members below the cut to the front, and returns their number. `spare` is as long.
std::size_t partition(PointsView points, Region region, std::span<std::size_t> members,
                      std::span<std::size_t> spare);

}  // namespace cosink
