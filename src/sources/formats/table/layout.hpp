#pragma once

#include <string>

#include "cosink/options.hpp"
#include "sources/bytes/bytes.hpp"
#include "sources/columns/schema.hpp"
#include "sources/formats/table/numbers.hpp"

namespace cosink::sources {

/// All that a table's first rows tell of it.
struct TableLayout {
  Schema schema;  ///< without columns if the table has no rows of data
  char delimiter = ',';
  NumberStyle style;
  Index data_offset = 0;
  Index data_line = 1;
  double bytes_per_row = 1;
  bool labels_are_categories = false;
  bool has_marked_rows = false;  ///< whether any label may start with #
};

std::string remark_on_marked_rows(const std::string& name);

TableLayout read_layout(Bytes& bytes, const std::string& name, const Selection& selection);

}  // namespace cosink::sources
