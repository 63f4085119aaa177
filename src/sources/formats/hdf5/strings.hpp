#pragma once

#include <functional>
#include <string>
#include <vector>

#include "sources/formats/hdf5/tree.hpp"

namespace cosink::sources {

/// `count` printable strings of a type, fixed or variable, which `read` puts into a buffer. None
/// for another type.
std::vector<std::string> read_strings(hid_t type, std::size_t count,
                                      const std::function<void(void*)>& read);

/// Those of a vector, or of one `field` of its records. None unless it has just `count` of them.
std::vector<std::string> strings_in(const Hdf5Tree& tree, const std::string& path,
                                    std::size_t count, const char* field = nullptr);

}  // namespace cosink::sources
