#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "core/measure.hpp"

namespace cosink {

/// Its high bits are well mixed.
std::uint64_t hash_point(std::span<const double> point);

/// For each point, its place among the distinct ones, in the order in which they first occur.
std::vector<Index> places_among_distinct(PointsView points);

/// Moves the weight of each repeated point to its first occurrence, and keeps the order.
void merge_equal_points(Measure& measure);
/// The same, where the points' `places` among the distinct ones are known.
void merge_equal_points(Measure& measure, std::span<const Index> places);

}  // namespace cosink
