#pragma once

#include <string>

#include "cosink/many.hpp"
#include "cosink/report.hpp"
#include "run/dry_run.hpp"

namespace cosink::cli {

/// One object in ASCII. A number that is absent or not finite is null.
std::string to_json(const Report& report, const Options& options);
std::string to_json(const Sizing& sizing);

std::string to_json(const Pairwise& found);

}  // namespace cosink::cli
