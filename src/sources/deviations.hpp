#pragma once

#include <vector>

#include "cosink/input.hpp"
#include "cosink/options.hpp"
#include "parallel/runtime.hpp"

namespace cosink {

/// Collective. The numbers of `--scale std`: for each column, the root of the mean of both inputs'
/// weighted variances. It reads both inputs, and calls `on_round` with the fraction done.
std::vector<double> deviations_of(const Input& source, const Input& target, const Options& options,
                                  Runtime& runtime,
                                  const std::function<void(std::optional<double>)>& on_round);

}  // namespace cosink
