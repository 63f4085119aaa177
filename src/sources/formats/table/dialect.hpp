/// Finds a table's delimiter and decimal mark from its first rows.
#pragma once

#include <vector>

#include "cosink/options.hpp"
#include "sources/columns/schema.hpp"
#include "sources/formats/table/sample.hpp"

namespace cosink::sources {

struct Split {
  char delimiter = ',';
  std::vector<SampleRow> rows;
};

/// The split that turns the most text into numbers.
Split best_split(const Text& text, std::size_t begin, Decimal decimal, bool marked);

/// Throws where `data` reads in two ways and `decimal` does not say which. May add a remark.
NumberStyle number_style(SampleRows data, char delimiter, Decimal decimal, Schema& schema);

}  // namespace cosink::sources
