/// The file of `--plan`, whose name decides its form.
#pragma once

#include <string>

#include "cosink/solution.hpp"
#include "parallel/communicator.hpp"

namespace cosink {

/// Throws an InputError unless the name ends in .csv, .mtx or .h5.
void check_plan_name(const std::string& path);

/// Collective. Writes the ranks' bands in turn, and replaces `path` only once the new file is
/// whole.
void write_plan(const std::string& path, const Coupling& band, const Communicator& comm);

}  // namespace cosink
