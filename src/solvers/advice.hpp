#pragma once

#include <string>

#include "cosink/options.hpp"
#include "solvers/stopping.hpp"

namespace cosink {

/// What a judged estimate has missed, why, and which option to change. Empty if it has converged.
std::string advice_on(const Estimate& estimate, const Tolerance& tolerance, const Options& options,
                      std::size_t dimension);

}  // namespace cosink
