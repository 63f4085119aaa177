#pragma once

#include <string>
#include <vector>

#include "cosink/compress.hpp"
#include "parallel/communicator.hpp"

namespace cosink {

/// Throws an InputError unless `path` names a format that can hold a subset with these columns.
void check_subset_file(const std::string& path, const std::vector<std::string>& columns);

/// Collective. Replaces `path` only once the whole file is written.
void write_subset(const std::string& path, const Subset& subset, const Communicator& comm);

}  // namespace cosink
