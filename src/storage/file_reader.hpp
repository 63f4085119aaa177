#pragma once

#include <cstddef>
#include <string>
#include <vector>

#include "hdf5/handle.hpp"
#include "parallel/communicator.hpp"
#include "storage/attributes.hpp"
#include "storage/file_writer.hpp"

namespace cosink {

/// Reads what `write_file` wrote. Every call is collective, and a failure throws on all ranks.
class FileReader {
 public:
  /// `what` starts the message of any failure.
  FileReader(const std::string& path, Communicator comm, std::string what);

  /// Throws an InputError if the file is sound, but of another kind or a newer version.
  void expect(const Format& format) const;
  /// Reads every array against its checksum, each rank a share of the rows.
  void verify() const;

  /// The path of every array.
  std::vector<std::string> arrays() const;
  Attributes attributes(const std::string& group) const;
  /// For doubles and 64-bit integers.
  template <class T>
  std::vector<T> shared(const std::string& name) const;
  /// As many ranks as wrote get their own rows back; others get an even split.
  template <class T>
  std::vector<T> sharded(const std::string& name, std::size_t width = 1) const;

 private:
  hdf5::Silence silence_;
  std::string path_;
  Communicator comm_;
  std::string what_;
  hdf5::Handle file_;
};

}  // namespace cosink
