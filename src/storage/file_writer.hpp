#pragma once

#include <cstddef>
#include <functional>
#include <span>
#include <string>
#include <type_traits>
#include <vector>

#include "parallel/communicator.hpp"
#include "storage/attributes.hpp"

namespace cosink {

/// What a file is, and which layout it has.
struct Format {
  const char* name;
  Index version;
  bool sealed = false;  ///< see seal.hpp
};

/// Takes the contents of a file. Every rank lists the same names in the same order.
class Contents {
 public:
  /// Doubles or 64-bit integers.
  struct Numbers {
    std::span<const std::byte> bytes;
    bool integers = false;
    std::size_t columns = 0;  ///< 0 for a vector

    template <class T>
    Numbers(const std::vector<T>& values, std::size_t width = 0)
        : bytes(std::as_bytes(std::span(values))), integers(std::is_integral_v<T>), columns(width) {
      static_assert(sizeof(T) == 8);
    }
  };

  virtual ~Contents() = default;
  virtual void attributes(const std::string& group, const Attributes& attributes) = 0;
  /// Rank 0's values are written.
  virtual void shared(const std::string& name, Numbers values) = 0;
  /// Every rank's rows are written, in rank order.
  virtual void sharded(const std::string& name, Numbers rows) = 0;
};

/// Collective. Writes an HDF5 file under a temporary name, syncs it, reads it back against its
/// checksums, and only then renames it; what it replaces is kept as `previous`, if that is given.
/// `list` is called twice, to lay the file out and to fill it, so that no shard is copied.
void write_file(const std::string& path, const Format& format,
                const std::function<void(Contents&)>& list, const Communicator& comm,
                const std::string& previous = {});

/// Collective. Takes those steps with a small file, and leaves `path` and its folder as they were.
void rehearse_file(const std::string& path, const Communicator& comm);

}  // namespace cosink
