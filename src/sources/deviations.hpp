#pragma once

#include <vector>

#include "cosink/input.hpp"
#include "cosink/options.hpp"
#include "parallel/runtime.hpp"

namespace cosink {

/// The solvers' choices turn a difference in the last bit into one as large as `error`, so points
/// under `--scale std` are rounded to this share of their spread. In any units a coordinate then
/// has the same bits, but for about one in 5e7, and the value moves by about 1e-9 of itself.
inline constexpr double grid_of_deviations = 0x1p-26;

/// Collective. The numbers of `--scale std`: for each column, the root of the mean of both inputs'
/// weighted variances. It reads both inputs, and calls `on_round` with the fraction done.
std::vector<double> deviations_of(const Input& source, const Input& target, const Options& options,
                                  Runtime& runtime,
                                  const std::function<void(std::optional<double>)>& on_round);

}  // namespace cosink
