/// Splits text into rows and cells.
#pragma once

#include <cstddef>
#include <string_view>
#include <vector>

#include "cosink/points.hpp"

namespace cosink::sources {

/// As a delimiter, it stands for any run of spaces and tabs.
inline constexpr char blanks = ' ';

inline bool is_line_end(char c) { return c == '\n' || c == '\r'; }
inline bool is_blank(char c) { return c == ' ' || c == '\t'; }

/// Whole lines of a file.
struct Text {
  std::string_view bytes;
  bool final = false;  ///< whether the file ends here

  /// Drops a last line that may go on beyond `view`.
  static Text of(std::string_view view, bool final);
  /// The offset after the line that holds `at`.
  std::size_t next_line(std::size_t at) const;
};

struct Cell {
  std::string_view text;  ///< without its quotes and padding
  bool quoted = false;
};

/// One row, which is several lines if a quoted cell holds line ends.
struct Record {
  std::vector<Cell> cells;  ///< none for a comment
  std::size_t begin = 0;
  std::size_t end = 0;
  Index lines = 0;

  /// Reads the row at `at`. False if a quote is still open where the text ends, short of the file.
  bool read(const Text& text, std::size_t at, char delimiter);
  /// For a comment with no blank after its #, which may be a row whose label starts so. Reads the
  /// cells after the #, and says whether they are several and hold a digit.
  bool read_marked_row(const Text& text, char delimiter);
  /// The number of cells up to the last that holds something.
  std::size_t filled_width() const;
};

/// Without spaces at either end, no-break ones included.
std::string_view trimmed(std::string_view text);

}  // namespace cosink::sources
