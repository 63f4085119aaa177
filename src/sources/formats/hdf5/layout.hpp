#pragma once

#include <optional>
#include <string>
#include <vector>

#include "cosink/options.hpp"
#include "sources/formats/hdf5/dataset.hpp"

namespace cosink::sources {

/// Where the points of an HDF5 file lie: in one dataset, or in a group with a dataset a column.
struct Hdf5Layout {
  Schema schema;
  std::vector<Hdf5Dataset> datasets;
  Index rows = 0;
};

/// If `wanted` leads to no points, the error lists the file's datasets.
Hdf5Layout find_points(hid_t file, const std::string& path,
                       const std::optional<std::string>& wanted, const Selection& selection);

}  // namespace cosink::sources
