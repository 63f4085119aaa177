#pragma once

namespace cosink::hdf5 {

/// Lets HDF5 read the LZF compression of h5py and AnnData, unless it has that filter already.
void offer_lzf_filter();

}  // namespace cosink::hdf5
