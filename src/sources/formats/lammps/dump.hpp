#pragma once

#include <memory>
#include <optional>
#include <string>
#include <string_view>

#include "sources/formats/part.hpp"

namespace cosink::sources {

bool is_lammps_dump(std::string_view head);
/// A file of several frames needs one named, as "[3]".
std::unique_ptr<Part> open_lammps_dump(std::unique_ptr<Bytes> bytes, const std::string& name,
                                       const std::optional<std::string>& frame);

}  // namespace cosink::sources
