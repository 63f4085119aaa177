#pragma once

#include "core/result.hpp"
#include "parallel/runtime.hpp"

namespace cosink {

/// Collective. The target's potential against an endless source. It is known well at the target's
/// atoms, and the few draws that the result keeps only carry it on from the nearest of those.
Points anchored_potential(Runtime& runtime, const Result& result, PointsView points);

}  // namespace cosink
