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

}  // namespace cosink::sources
