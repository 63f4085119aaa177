#pragma once

#include <functional>
#include <span>
#include <vector>

#include "core/measure.hpp"

namespace cosink {

/// A function's values on this rank's `finer` points. Levels are subsets of the same points, so
/// some may be among the `coarse` ones, where it has the values `known`, unless those are empty.
/// `evaluate` is called once, with the others.
std::vector<double> extended(const Measure& coarse, std::span<const double> known,
                             const Measure& finer,
                             const std::function<std::vector<double>(PointsView)>& evaluate);

}  // namespace cosink
