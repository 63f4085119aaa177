#pragma once

#include <memory>
#include <string>
#include <vector>

#include "sources/formats/part.hpp"
#include "sources/scalars.hpp"

namespace cosink::sources {

/// Rows of binary numbers that all take the same bytes, as a format's header describes them.
struct BinaryRows {
  struct Field {
    Index offset = 0;  ///< within a row
    Scalar scalar;
  };

  Schema schema;
  std::vector<Field> fields;  ///< one for each column
  Index data_offset = 0;
  Index rows = 0;
  Index row_bytes = 0;
  bool by_columns = false;  ///< whether each column is stored whole, before the next
  /// What to do about a file that goes on after them. Empty where other data may follow.
  std::string advice_on_surplus;

  void add_field(Scalar scalar) {
    fields.push_back({row_bytes, scalar});
    row_bytes += static_cast<Index>(scalar.bytes);
  }
};

/// Throws if a file of a known size does not hold them.
std::unique_ptr<Part> open_binary_rows(std::unique_ptr<Bytes> bytes, BinaryRows layout);

}  // namespace cosink::sources
