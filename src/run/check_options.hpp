#pragma once

#include <string>
#include <vector>

#include "cosink/options.hpp"

namespace cosink {

/// These throw an InputError that names the first option that is out of range or out of place.
void check_options(const Options& options);
void check_options(const Compute& compute);

/// A notice for each option that is set, but has no effect with the others.
std::vector<std::string> idle_options(const Options& options);

}  // namespace cosink
