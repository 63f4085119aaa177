#pragma once

#include <numbers>
#include <span>

#include "core/measure.hpp"

namespace cosink {

/// The points with each periodic axis rolled into a circle of that circumference, whose two
/// coordinates take its place. Short distances are kept, and means and variances no longer depend
/// on where the box is cut. A period of 0 or ∞ is none.
Points on_circles(PointsView points, std::span<const double> periods);

inline Measure on_circles(const Measure& measure, std::span<const double> periods) {
  return {on_circles(measure.points.view(), periods), measure.weights, measure.rows};
}

/// A distance in the box is at most this many times that between the points on circles.
inline constexpr double longest_arc_per_chord = std::numbers::pi / 2;

}  // namespace cosink
