#pragma once

#include <string>
#include <vector>

#include "sources/formats/hdf5/dataset.hpp"

namespace cosink::sources {

/// One piece of a virtual dataset.
struct Mapping {
  std::string written_name;  ///< of the file, as the virtual dataset has it
  std::string file_name;     ///< where HDF5 will find that; empty if nowhere
  std::string path;
  bool open_ended = false;  ///< it takes whatever is there, so the rest is not known
  Range rows;               ///< of the virtual dataset, between which it lies
  Index values = 0;
  std::vector<hsize_t> last_index;  ///< that it takes from its source; empty if it takes all
};

/// A virtual dataset's mappings as it lists them, without their names. It touches no other file.
std::vector<Mapping> outline_of(const Hdf5Dataset& dataset);
/// Mapping `k` of the outline with its names, and once for each file if those are numbered.
/// `holder` is the name of the file that holds the virtual dataset.
std::vector<Mapping> located(const Hdf5Dataset& dataset, std::size_t k, Mapping mapping,
                             const std::string& holder);

/// Of the file that an object lies in, which an external link may have led to.
std::string file_holding(const Hdf5Dataset& dataset);
std::string file_holding(const Hdf5Tree& tree, const std::string& path);

}  // namespace cosink::sources
