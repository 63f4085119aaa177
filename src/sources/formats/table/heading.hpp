/// Tells titles, the header and the data apart.
#pragma once

#include <optional>

#include "sources/formats/table/sample.hpp"

namespace cosink::sources {

/// Places within the sample's rows.
struct Heading {
  std::optional<std::size_t> header;
  std::size_t data = 0;
  std::size_t width = 0;     ///< the usual number of cells in a row of data
  bool lacks_first = false;  ///< the header has no name for the row labels, as from write.table
};

/// Nothing if no row holds a number. A row that may be data is taken for data, so that a fault in
/// it is reported.
std::optional<Heading> find_heading(SampleRows rows, char delimiter);

enum class Verdict { no, perhaps, yes };

/// Whether the first row of `data` is a header of numbers, such as pandas' 0,1,2.
Verdict starts_with_numeric_header(SampleRows data, std::size_t width);

/// Whether the first column counts the rows, from 0 or 1.
bool counts_up(SampleRows data);

}  // namespace cosink::sources
