#pragma once

#include <optional>
#include <string>
#include <vector>

#include "hdf5/handle.hpp"

namespace cosink::sources {

/// Paths within an HDF5 file, which start with "/".
std::string normal_path(const std::string& typed);
std::string path_below(const std::string& group, const std::string& name);
std::string path_above(const std::string& path);
std::string last_name_in(const std::string& path);

/// The groups, datasets and attributes of a file that is open for reading. Each rank opens it for
/// itself, so that ranks can be in different files. Calls need `hdf5::Silence`.
class Hdf5Tree {
 public:
  explicit Hdf5Tree(const std::string& file_name);

  hid_t id() const { return file_; }
  const std::string& file_name() const { return file_name_; }
  /// Names an object in messages.
  std::string origin(const std::string& path) const;

  bool is_group(const std::string& path) const { return kind_at(path) == H5I_GROUP; }
  bool is_dataset(const std::string& path) const { return kind_at(path) == H5I_DATASET; }
  bool has(const std::string& path) const { return kind_at(path) != H5I_BADID; }
  /// The paths of a group's links in name order, and if `nested` of its subgroups' too.
  std::vector<std::string> links_in(const std::string& group, bool nested = false) const;

  bool has_attribute(const std::string& path, const char* attribute) const;
  /// An attribute's values; none if it is absent or of another kind.
  std::vector<double> numbers(const std::string& path, const char* attribute) const;
  std::vector<std::string> texts(const std::string& path, const char* attribute) const;
  /// A scalar, or an array of one element. Throws if the attribute is there and is anything else.
  std::optional<double> number(const std::string& path, const char* attribute) const;
  /// The first of `texts`, or "".
  std::string text(const std::string& path, const char* attribute) const;

 private:
  H5I_type_t kind_at(const std::string& path) const;

  std::string file_name_;
  hdf5::Handle file_;
};

}  // namespace cosink::sources
