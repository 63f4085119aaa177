#include "hdf5/file.hpp"

#include <fcntl.h>
#include <sys/file.h>
#include <unistd.h>

#include <cerrno>

#include "hdf5/lzf_filter.hpp"

namespace cosink::hdf5 {
namespace {

/// HDF5 forgives only ENOSYS, but file systems also answer ENOLCK, EOPNOTSUPP or 524.
bool lacks_locks(const std::string& path) {
  const int file = ::open(path.c_str(), O_RDONLY | O_CLOEXEC | O_NONBLOCK);
  if (file < 0) return false;
  const bool lacks = ::flock(file, LOCK_SH | LOCK_NB) != 0 && errno != EWOULDBLOCK;
  ::close(file);
  return lacks;
}

void take_no_locks([[maybe_unused]] hid_t access, [[maybe_unused]] const std::string& what) {
#if H5_VERSION_GE(1, 12, 1) || (H5_VERS_MINOR == 10 && H5_VERS_RELEASE >= 7)
  check(H5Pset_file_locking(access, false, true), what);
#endif
}

}  // namespace

Handle open_to_read(const std::string& path, const std::string& what) {
  offer_lzf_filter();
  // The files behind links and virtual datasets take their locking from the library's default, and
  // not from the file that names them. A shard that fails to open reads as zeros.
  if (lacks_locks(path)) take_no_locks(H5P_FILE_ACCESS_DEFAULT, what);
  return {H5Fopen(path.c_str(), H5F_ACC_RDONLY, H5P_DEFAULT), what};
}

Handle create_file(const std::string& path, const std::string& what) {
  const Handle access(H5Pcreate(H5P_FILE_ACCESS), what);
  take_no_locks(access, what);
  // The first layout whose metadata has checksums, and that takes an attribute of any size.
  check(H5Pset_libver_bounds(access, H5F_LIBVER_V18, H5F_LIBVER_V18), what);
  return {H5Fcreate(path.c_str(), H5F_ACC_TRUNC, H5P_DEFAULT, access), what};
}

}  // namespace cosink::hdf5
