#pragma once

#include "core/result.hpp"
#include "cosink/derivatives.hpp"
#include "parallel/runtime.hpp"

namespace cosink {

/// Collective. The derivatives of a result's divergence, or without one of its value, by the points
/// and weights that one side was solved with. Those are in the inputs' units.
Slopes slopes_of(Runtime& runtime, const Result& result, Side side, const Variables& given);

}  // namespace cosink
