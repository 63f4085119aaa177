#pragma once

#include "core/result.hpp"
#include "parallel/runtime.hpp"

namespace cosink {

/// Collective. What `Solution::coupling` promises. Throws an InputError for a result that has no
/// plan between its inputs' rows, or one too dense to hold.
Coupling coupling_of(Runtime& runtime, const Result& result);

}  // namespace cosink
