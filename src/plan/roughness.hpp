#pragma once

#include <string>
#include <string_view>

#include "cosink/report.hpp"

namespace cosink {

/// How the warning below starts.
inline constexpr std::string_view too_rough =
    "this result is too rough for a plan, map or gradient";

/// The warning for whoever takes those from this result; empty if it is fine enough.
std::string roughness_of(const Report& report, const Options& options);

}  // namespace cosink
