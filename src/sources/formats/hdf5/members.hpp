#pragma once

#include <optional>
#include <string>
#include <vector>

#include "sources/formats/hdf5/conventions.hpp"

namespace cosink::sources {

/// The datasets of a group that could hold points, and if `nested` those of its subgroups.
std::vector<std::string> datasets_in(const Hdf5Tree& tree, const std::string& group, bool nested);

/// The columns of a dataset. They have names only if it holds records.
Hdf5Layout layout_of_dataset(const Hdf5Tree& tree, const Slab& slab);

/// The columns of a group and its subgroups. The first of the `requests` settles their length.
Hdf5Layout layout_of_group(const Hdf5Tree& tree, const std::string& group,
                           std::optional<hsize_t> frame, const std::vector<std::string>& requests);

}  // namespace cosink::sources
