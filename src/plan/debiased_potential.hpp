#pragma once

#include "core/result.hpp"
#include "parallel/runtime.hpp"

namespace cosink {

/// Collective. A side's potential against the other side, less that against itself: high where it
/// has mass that the other lacks. Throws an InputError if the result has no divergence.
Points debiased_potential(Runtime& runtime, const Result& result, Side side, PointsView points);

}  // namespace cosink
