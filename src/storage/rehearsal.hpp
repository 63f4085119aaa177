/// Tries what could fail when a file is written, before the work that it is to hold.
#pragma once

#include <string>

#include "parallel/communicator.hpp"

namespace cosink {

/// Collective. Writes a small file beside `path` as a result is written, and removes it. Throws an
/// InputError that names `option` if the path is at fault, and an Error if the disk is.
void check_replaceable(const std::string& option, const std::string& path,
                       const Communicator& comm);

/// Collective. The checks of the path alone, for a name that a finished file will be given.
void check_name(const std::string& option, const std::string& path, const Communicator& comm);

/// Collective. Throws an Error unless the disk and all limits allow a file of this size.
void check_room(const std::string& path, Index bytes, const Communicator& comm);

}  // namespace cosink
