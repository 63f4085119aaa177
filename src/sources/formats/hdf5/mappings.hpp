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
  Index first_row = 0;
  Index values = 0;
  std::vector<hsize_t> last_index;  ///< that it takes from its source; empty if it takes all
};

/// `holder` is the name of the file that holds the virtual dataset.
std::vector<Mapping> mappings_of(const Hdf5Dataset& dataset, const std::string& holder);

/// Of the file that an object lies in, which an external link may have led to.
std::string file_holding(const Hdf5Dataset& dataset);

}  // namespace cosink::sources
