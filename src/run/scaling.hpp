#pragma once

#include "core/result.hpp"
#include "geometry/units.hpp"

namespace cosink {

/// Records the scale that the result's atoms were divided by.
void enter_scale(Result& result, const Units& units);

}  // namespace cosink
