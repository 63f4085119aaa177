/// The result file, laid out as docs/reference/result-files.md describes.
#pragma once

#include <string>

#include "core/result.hpp"
#include "parallel/communicator.hpp"

namespace cosink {

/// Collective. Replaces `path` only once the new file is whole.
void write_result(const std::string& path, const Result& result, const Communicator& comm);

/// Collective, on any number of ranks. Throws an InputError for a file that is missing, damaged or
/// not a result.
Result read_result(const std::string& path, const Communicator& comm);

}  // namespace cosink
