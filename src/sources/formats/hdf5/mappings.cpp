#include "sources/formats/hdf5/mappings.hpp"

#include <cstdlib>
#include <filesystem>
#include <sstream>

namespace cosink::sources {
namespace {

/// HDF5 gives a name's length first, and then the name.
template <class Get>
std::string name_from(const std::string& failure, Get get) {
  std::string name(hdf5::check(get(nullptr, 0), failure), '\0');
  hdf5::check(get(name.data(), name.size() + 1), failure);
  return name;
}

/// In a mapping's names, "%b" stands for the number of a block and "%%" for "%".
std::string for_block(const std::string& pattern, std::size_t block) {
  std::string name;
  for (std::size_t at = 0; at < pattern.size(); ++at) {
    const bool escaped = pattern[at] == '%' && at + 1 < pattern.size();
    if (escaped) ++at;
    name += escaped && pattern[at] == 'b' ? std::to_string(block) : pattern.substr(at, 1);
  }
  return name;
}

/// Tries the places that HDF5 tries, in its order.
std::string source_file(const std::string& written, const std::string& holder) {
  namespace fs = std::filesystem;
  if (written == ".") return holder;
  std::error_code absent;
  fs::path name = written;
  if (name.is_absolute() && fs::exists(name, absent)) return written;
  if (name.is_absolute()) name = name.filename();

  const auto beside = fs::path(holder).parent_path();
  std::vector<fs::path> folders;
  const char* setting = std::getenv("HDF5_VDS_PREFIX");
  std::istringstream prefixes(setting == nullptr ? "" : setting);
  for (std::string prefix; std::getline(prefixes, prefix, ':');) {
    constexpr std::string_view origin = "${ORIGIN}";
    if (prefix.starts_with(origin)) prefix.replace(0, origin.size(), beside / ".");
    folders.emplace_back(prefix);
  }
  folders.insert(folders.end(), {beside, "", fs::canonical(holder, absent).parent_path()});
  for (const auto& folder : folders)
    if (fs::exists(folder / name, absent)) return folder / name;
  return "";
}

void measure(Mapping& mapping, const Hdf5Dataset& dataset, std::size_t k,
             const std::string& failure) {
  const hdf5::Handle here(H5Pget_virtual_vspace(dataset.creation(), k), failure);
  std::vector<hsize_t> first(H5S_MAX_RANK);
  std::vector<hsize_t> last(H5S_MAX_RANK);
  mapping.values = H5Sget_select_npoints(here);
  mapping.open_ended = mapping.values < 0;
  if (mapping.values <= 0) return;
  hdf5::check(H5Sget_select_bounds(here, first.data(), last.data()), failure);
  const std::size_t axis = dataset.slab().frame ? 1 : 0;
  mapping.rows = {static_cast<Index>(first[axis]),
                  static_cast<Index>(last[axis] - first[axis] + 1)};

  const hdf5::Handle there(H5Pget_virtual_srcspace(dataset.creation(), k), failure);
  if (H5Sget_select_type(there) == H5S_SEL_ALL) return;
  hdf5::check(H5Sget_select_bounds(there, first.data(), last.data()), failure);
  last.resize(hdf5::check(H5Sget_simple_extent_ndims(there), failure));
  mapping.last_index = last;
}

std::string file_of_object(hid_t object, const std::string& failure) {
  return name_from(failure,
                   [&](char* name, std::size_t size) { return H5Fget_name(object, name, size); });
}

}  // namespace

std::vector<Mapping> outline_of(const Hdf5Dataset& dataset) {
  if (!dataset.is_virtual()) return {};
  const auto failure = "cannot list the files behind " + dataset.origin();
  std::size_t count = 0;
  hdf5::check(H5Pget_virtual_count(dataset.creation(), &count), failure);
  std::vector<Mapping> mappings(count);
  for (std::size_t k = 0; k < count; ++k) measure(mappings[k], dataset, k, failure);
  return mappings;
}

std::vector<Mapping> located(const Hdf5Dataset& dataset, std::size_t k, Mapping mapping,
                             const std::string& holder) {
  std::vector<Mapping> mappings;
  if (mapping.values == 0) return mappings;
  const auto failure = "cannot list the files behind " + dataset.origin();
  const auto file = name_from(failure, [&](char* name, std::size_t size) {
    return H5Pget_virtual_filename(dataset.creation(), k, name, size);
  });
  const auto path = name_from(failure, [&](char* name, std::size_t size) {
    return H5Pget_virtual_dsetname(dataset.creation(), k, name, size);
  });
  const bool numbered = for_block(file, 0) != for_block(file, 1);
  for (std::size_t block = 0; block == 0 || numbered; ++block) {
    mapping.written_name = for_block(file, block);
    mapping.file_name = source_file(mapping.written_name, holder);
    mapping.path = for_block(path.starts_with('/') ? path : "/" + path, block);
    if (block > 0 && mapping.file_name.empty()) break;
    mappings.push_back(mapping);
  }
  return mappings;
}

std::string file_holding(const Hdf5Dataset& dataset) {
  return file_of_object(dataset.id(), "cannot read " + dataset.origin());
}

std::string file_holding(const Hdf5Tree& tree, const std::string& path) {
  const auto failure = "cannot read " + tree.origin(path);
  return file_of_object(hdf5::Handle(H5Oopen(tree.id(), path.c_str(), H5P_DEFAULT), failure),
                        failure);
}

}  // namespace cosink::sources
