#pragma once

#include <string>
#include <vector>

#include "cosink/options.hpp"

namespace cosink {

/// These throw an InputError that names the first option that is out of range or out of place.
void check_options(const Options& options);
void check_options(const Compute& compute);
/// Throws an InputError if this solve cannot start from an earlier result.
void check_warm_start(const Options& options);

/// A notice for each option that is set, but has no effect with the others.
std::vector<std::string> idle_options(const Options& options);

}  // namespace cosink
