#pragma once

#include <string>
#include <string_view>
#include <vector>

#include "cosink/options.hpp"
#include "run/served_options.hpp"

namespace cosink {

/// These throw an InputError that names the first option that is out of range or out of place.
void check_options(const Options& options);
void check_options(const Compute& compute);
/// The same for another `job`, which needs an eps above 0. Beside those of the hardware, it takes
/// only the options that it names as `served`.
void check_options_for(std::string_view job, const Options& options, const OptionNames& served);
/// Throws an InputError if this solve cannot start from an earlier result.
void check_warm_start(const Options& options);

/// A notice for each option that is set, but has no effect with the others.
std::vector<std::string> idle_options(const Options& options);

}  // namespace cosink
