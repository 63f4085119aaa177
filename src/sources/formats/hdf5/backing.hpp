/// Where a dataset's numbers really lie. HDF5 gives zeros, and no error, for any that are absent.
#pragma once

#include <set>
#include <string>
#include <vector>

#include "sources/formats/hdf5/dataset.hpp"

namespace cosink::sources {

struct Backing {
  std::set<std::string> files;  ///< other than the one that was opened
  std::vector<Index> seams;     ///< the rows at which a virtual dataset changes file, ascending
  std::size_t cache_bytes = 0;  ///< that reading it needs
};

/// Throws unless all of the slab was written and can be read, in whichever files it lies.
Backing checked_backing(const Hdf5Tree& tree, const Hdf5Dataset& dataset);

/// The other files that a dataset draws on, as far as they exist. It opens none of them.
std::set<std::string> files_behind(const Hdf5Tree& tree, const Hdf5Dataset& dataset);

}  // namespace cosink::sources
