#pragma once

#include <string>
#include <string_view>

#include "sources/bytes/bytes.hpp"
#include "sources/scalars.hpp"

namespace cosink::sources {

inline constexpr std::string_view npy_magic = "\x93NUMPY";

struct NpyHeader {
  Scalar scalar;
  bool fortran_order = false;
  Index rows = 0;
  Index columns = 1;
  Index data_offset = 0;
};

/// Versions 1 to 3. No offset within the array that it describes overflows.
NpyHeader read_npy_header(Bytes& bytes, const std::string& name);

}  // namespace cosink::sources
