#pragma once

#include <cstddef>
#include <span>
#include <string>

#include "cosink/points.hpp"
#include "hdf5/handle.hpp"

namespace cosink {

/// A vector or matrix of 64-bit numbers in an HDF5 file.
class Dataset {
 public:
  struct Shape {
    Index rows = 0;
    Index columns = 0;  ///< 0 for a vector
    bool integers = false;

    Index width() const { return columns == 0 ? 1 : columns; }
    Index row_bytes() const { return 8 * width(); }
  };

  /// `what` starts the message of any failure.
  static Dataset open(hid_t file, const std::string& name, const std::string& what);
  /// Contiguous, and given its place in the file at once, so that writing changes no metadata.
  static Dataset create(hid_t file, const std::string& name, Shape shape, const std::string& what);

  const Shape& shape() const { return shape_; }
  hid_t id() const { return handle_; }

  void read(Index first_row, std::span<std::byte> rows) const;
  /// All of them, or none.
  void write(std::span<const std::byte> rows) const;
  /// The offset of its first byte.
  Index start_in_file() const;
  void close() { handle_.close(what_); }

 private:
  Dataset(hdf5::Handle handle, Shape shape, std::string what);
  hdf5::Handle select(Index first_row, std::size_t bytes) const;
  hdf5::Handle in_memory(std::size_t bytes) const;

  hdf5::Handle handle_;
  Shape shape_;
  std::string what_;
};

}  // namespace cosink
