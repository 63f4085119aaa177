/// The limits that a container or a scheduler sets on this process. Each is the tightest on its
/// control group or one above it, in either version of the interface, and infinite if there is
/// none. `root` holds proc/ and sys/.
#pragma once

#include <filesystem>

namespace cosink {

double control_group_bytes(const std::filesystem::path& root = "/");
/// The CPU time allowed for each second, as `docker --cpus` sets it.
double control_group_cores(const std::filesystem::path& root = "/");

}  // namespace cosink
