#pragma once

#include <string>
#include <vector>

#include "hdf5/handle.hpp"
#include "parallel/shards.hpp"
#include "sources/columns/schema.hpp"

namespace cosink::sources {

/// A dataset as columns: a matrix, a vector, or a vector of records. Calls need `hdf5::Silence`.
class Hdf5Dataset {
 public:
  /// `path` is within the file, and `origin` names both in messages.
  Hdf5Dataset(hid_t file, const std::string& path, std::string origin);

  const std::vector<hsize_t>& shape() const { return shape_; }
  bool holds_numbers() const;
  bool holds_records() const;
  bool is_chunked() const { return !chunk_.empty(); }
  /// Throws unless it can be read as points, to its end.
  void check_usable() const;
  Schema schema() const;

  /// All columns of the rows, row-major.
  void read(Range rows, std::vector<double>& values) const;
  /// One field of the records.
  void read_field(Range rows, std::size_t field, std::vector<double>& values) const;

 private:
  void read_as(hid_t memory_type, Range rows, std::vector<double>& values) const;
  std::string field_name(std::size_t field) const;
  void check_stored() const;

  std::string origin_;
  std::string failure_;
  hdf5::Handle dataset_;
  hdf5::Handle type_;
  hdf5::Handle creation_;
  std::vector<hsize_t> shape_;
  std::vector<hsize_t> chunk_;
};

}  // namespace cosink::sources
