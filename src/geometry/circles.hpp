#pragma once

#include <span>

#include "cosink/points.hpp"

namespace cosink {

/// The points with each periodic axis rolled into a circle of that circumference, whose two
/// coordinates take its place. Short distances are kept, and means and variances no longer depend
/// on where the box is cut. A period of 0 or ∞ is none.
Points on_circles(PointsView points, std::span<const double> periods);

}  // namespace cosink
