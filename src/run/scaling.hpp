#pragma once

#include "core/result.hpp"
#include "cosink/context.hpp"
#include "cosink/input.hpp"
#include "cosink/options.hpp"
#include "geometry/units.hpp"
#include "parallel/runtime.hpp"

namespace cosink {

/// Collective. The options with `--scale std` replaced by its numbers: those in the checkpoint, if
/// there is one, so that a resumed run goes on in the same units and reads nothing twice.
Options with_scale_settled(const Input& source, const Input& target, Options options,
                           const Context& context, Runtime& runtime);

/// Records the scale that the result's atoms were divided by.
void enter_scale(Result& result, const Units& units);

}  // namespace cosink
