#pragma once

#include <optional>
#include <string>

#include "cosink/options.hpp"
#include "sources/formats/hdf5/conventions.hpp"

namespace cosink::sources {

/// The points at `wanted`: a dataset or a group, perhaps followed by a frame in brackets. If it
/// leads to none, the error lists the file's datasets.
Hdf5Layout find_points(const Hdf5Tree& tree, const std::optional<std::string>& wanted,
                       const Selection& selection);

}  // namespace cosink::sources
