#pragma once

#include <optional>
#include <string>
#include <vector>

#include "parallel/shards.hpp"
#include "sources/formats/hdf5/flat_type.hpp"
#include "sources/formats/hdf5/tree.hpp"

namespace cosink::sources {

/// A dataset, or one index along its first axis.
struct Slab {
  std::string path;
  std::optional<hsize_t> frame;
};

/// A slab as rows of numbers: a vector, a matrix, or a vector of records. Calls need
/// `hdf5::Silence`.
class Hdf5Dataset {
 public:
  Hdf5Dataset(const Hdf5Tree& tree, Slab slab);

  const Slab& slab() const { return slab_; }
  const std::string& origin() const { return origin_; }
  hid_t id() const { return dataset_; }
  hid_t type() const { return type_; }
  hid_t creation() const { return creation_; }
  /// Of the whole dataset. The chunk is empty unless it is stored in chunks.
  const std::vector<hsize_t>& shape() const { return shape_; }
  const std::vector<hsize_t>& chunk() const { return chunk_; }
  bool is_virtual() const { return H5Pget_layout(creation_) == H5D_VIRTUAL; }
  bool holds_records() const { return H5Tget_class(type_) == H5T_COMPOUND; }
  bool is_by_columns() const { return by_columns_; }
  /// What unwritten entries read as, if the writer chose that.
  std::optional<double> fill_value() const;

  /// Why the slab is not rows, or "".
  std::string objection() const;
  Index rows() const { return static_cast<Index>(shape_.at(row_axis())); }
  /// The numbers in a row.
  std::size_t width() const { return across() * flat_.width; }
  std::vector<Component> components() const;

  /// What its cache must hold, lest each round inflate the same chunks again.
  std::size_t cache_bytes() const;
  /// Also closes the files behind a virtual dataset, and empties their caches.
  void reopen(std::size_t cache_bytes);
  /// All numbers of the rows, row-major.
  void read(Range rows, std::vector<double>& values) const;

 private:
  std::size_t row_axis() const { return slab_.frame ? 1 : 0; }
  std::size_t across() const { return shape_.size() == row_axis() + 2 ? shape_.back() : 1; }

  hid_t file_;
  Slab slab_;
  std::string origin_;
  std::string failure_;
  std::string matlab_class_;
  hdf5::Handle dataset_;
  hdf5::Handle type_;
  hdf5::Handle creation_;
  FlatType flat_;
  bool by_columns_ = false;  ///< whether the file has the two axes the other way round
  std::vector<hsize_t> shape_;
  std::vector<hsize_t> chunk_;
};

}  // namespace cosink::sources
