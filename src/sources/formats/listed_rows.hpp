#pragma once

#include <functional>
#include <memory>
#include <optional>

#include "sources/formats/lines.hpp"
#include "sources/formats/part.hpp"

namespace cosink::sources {

/// Rows of text, one a line, among which or after which stand lines that are no points.
struct ListedRows {
  Schema schema;
  /// As the header says. Without, they go on to the end of the file.
  std::optional<Index> rows;
  /// The words of each row's line, or 0 for any number that covers the columns.
  std::size_t words = 0;
  std::size_t first_word = 0;  ///< that of the first column
  /// Moves to the next row, and gives its words; none at the end.
  std::function<const Words&(Lines&)> next_row = &Lines::next;
  /// Throws unless what follows the last row bears the header's count out.
  std::function<void(Lines&)> check_rest = [](Lines& /*lines*/) {};
};

/// `lines` reads `bytes`, and stands before the first row.
std::unique_ptr<Part> open_listed_rows(std::unique_ptr<Bytes> bytes, Lines lines,
                                       ListedRows layout);

}  // namespace cosink::sources
