#pragma once

#include <hdf5.h>

namespace cosink::hdf5 {

/// h5py's filter, for reading only.
H5Z_class2_t lzf_filter();

/// Lets HDF5 read the LZF compression of h5py and AnnData, unless it has that filter already.
void offer_lzf_filter();

}  // namespace cosink::hdf5
