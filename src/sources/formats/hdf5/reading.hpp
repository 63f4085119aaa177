#pragma once

#include "cosink/errors.hpp"
#include "hdf5/handle.hpp"

namespace cosink::sources {

/// Whatever HDF5 fails to read is bad input.
template <class Work>
auto reading_hdf5(Work work) {
  const hdf5::Silence silence;
  try {
    return work();
  } catch (const InputError&) {
    throw;
  } catch (const Error& error) {
    throw InputError(error.what());
  }
}

}  // namespace cosink::sources
