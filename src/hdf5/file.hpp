/// Opens HDF5 files where there are no locks, as on Lustre, GPFS and NFS as they are often mounted.
/// Calls need a `Silence`, and `what` starts the message of a failure.
#pragma once

#include <string>

#include "hdf5/handle.hpp"

namespace cosink::hdf5 {

/// Where the file system has locks, it still refuses a file that another program is writing.
Handle open_to_read(const std::string& path, const std::string& what);

/// Empties a file whose name no other program knows.
Handle create_file(const std::string& path, const std::string& what);

}  // namespace cosink::hdf5
