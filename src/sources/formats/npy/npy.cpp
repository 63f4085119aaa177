#include <utility>

#include "sources/formats/binary_rows.hpp"
#include "sources/formats/npy/header.hpp"

namespace cosink::sources {

std::unique_ptr<Part> open_npy(std::unique_ptr<Bytes> bytes, const std::string& name) {
  const auto header = read_npy_header(*bytes, name);
  BinaryRows layout{
      .schema = Schema::unnamed(name, header.columns),
      .data_offset = header.data_offset,
      .rows = header.rows,
      .by_columns = header.fortran_order,
      .advice_on_surplus = "save one array a file, and name several files by a pattern"};
  for (Index column = 0; column < header.columns; ++column) layout.add_field(header.scalar);
  return open_binary_rows(std::move(bytes), std::move(layout));
}

}  // namespace cosink::sources
