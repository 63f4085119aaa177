#pragma once

#include "core/measure.hpp"
#include "parallel/runtime.hpp"

namespace cosink {

/// The `eps` of the options, or their `relative_eps` times the mean cost between the two sharded
/// measures. By default, 0.05 times that cost with each side centred on its mean. Collective.
double chosen_eps(const Measure& source, const Measure& target, const Options& options,
                  Runtime& runtime);

}  // namespace cosink
