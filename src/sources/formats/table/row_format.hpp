#pragma once

#include <algorithm>
#include <array>
#include <string_view>
#include <vector>

#include "sources/formats/table/numbers.hpp"

namespace cosink::sources {

/// How a table's rows are written, and what is wanted of them.
struct RowFormat {
  /// A column's role is its place in the row of values, with the weight last, or one of these.
  static constexpr int unused = -1;
  static constexpr int expected_empty = -2;

  char delimiter = ',';
  NumberStyle style;
  std::vector<int> roles;
  std::size_t dimension = 0;
  bool weighted = false;
};

/// What spreadsheets and cytometry programs call the rows that they add below the data.
inline bool labels_a_summary(std::string_view label) {
  constexpr std::array<std::string_view, 7> labels{"Total", "TOTAL", "total", "Grand Total",
                                                   "Sum",   "Mean",  "SD"};
  return std::find(labels.begin(), labels.end(), label) != labels.end();
}

/// A colour such as #a0c4ff, or a number such as #12, which is no row that was made a comment.
inline bool is_marked_label(std::string_view label) {
  const bool colour_sized = label.size() == 7 || label.size() == 9;
  return label.size() > 1 && label[0] == '#' &&
         label.find_first_not_of(colour_sized ? "0123456789abcdefABCDEF" : "0123456789", 1) ==
             std::string_view::npos;
}

}  // namespace cosink::sources
