/// What each command tells a person.
#pragma once

#include <string>
#include <vector>

#include "cli/request.hpp"
#include "cosink/report.hpp"
#include "cosink/selftest.hpp"
#include "run/dry_run.hpp"

namespace cosink::cli {

std::string summary_of(const Report& report, const Request& request);
std::string summary_of(const Sizing& sizing, const Options& options);
std::string summary_of(const SystemInfo& system);
std::string summary_of(const std::vector<Check>& checks);

}  // namespace cosink::cli
