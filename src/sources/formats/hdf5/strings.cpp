#include "sources/formats/hdf5/strings.hpp"

#include "sources/columns/spelling.hpp"
#include "sources/formats/hdf5/dataset.hpp"
#include "sources/limits.hpp"

namespace cosink::sources {

std::vector<std::string> read_strings(hid_t type, std::size_t count,
                                      const std::function<void(void*)>& read) {
  if (count == 0 || H5Tget_class(type) != H5T_STRING) return {};
  std::vector<std::string> values;
  if (H5Tis_variable_str(type) > 0) {
    std::vector<char*> strings(count);
    read(static_cast<void*>(strings.data()));
    for (char* string : strings) {
      values.push_back(printable(string == nullptr ? "" : string));
      H5free_memory(string);
    }
    return values;
  }
  const std::size_t size = H5Tget_size(type);
  if (size > longest_line / count) return {};
  std::string letters(size * count, '\0');
  read(letters.data());
  for (std::size_t k = 0; k < count; ++k) {
    const auto padded = letters.substr(k * size, size);
    values.push_back(printable(padded.substr(0, padded.find('\0'))));
  }
  return values;
}

std::vector<std::string> strings_in(const Hdf5Tree& tree, const std::string& path,
                                    std::size_t count, const char* field) {
  if (!tree.is_dataset(path)) return {};
  const Hdf5Dataset dataset(tree, {path});
  if (dataset.shape() != std::vector<hsize_t>{count}) return {};
  const auto failure = "cannot read " + dataset.origin();
  const int member = field != nullptr ? H5Tget_member_index(dataset.type(), field) : 0;
  if (member < 0) return {};
  const hdf5::Handle type(
      field != nullptr ? H5Tget_member_type(dataset.type(), member) : H5Tcopy(dataset.type()),
      failure);
  return read_strings(type, count, [&](void* buffer) {
    const hdf5::Handle in_memory(
        field != nullptr ? H5Tcreate(H5T_COMPOUND, H5Tget_size(type)) : H5Tcopy(type), failure);
    if (field != nullptr) hdf5::check(H5Tinsert(in_memory, field, 0, type), failure);
    hdf5::check(H5Dread(dataset.id(), in_memory, H5S_ALL, H5S_ALL, H5P_DEFAULT, buffer), failure);
  });
}

}  // namespace cosink::sources
