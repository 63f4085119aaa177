#pragma once

#include <algorithm>
#include <span>
#include <vector>

#include "sources/formats/table/numbers.hpp"
#include "sources/formats/table/records.hpp"

namespace cosink::sources {

/// One of a table's first rows, with what each of its cells looks like.
struct SampleRow : Record {
  std::vector<CellKind> kinds;
  Index line = 0;  ///< counted from 1

  CellKind kind(std::size_t column) const {
    return column < kinds.size() ? kinds[column] : CellKind::empty;
  }
  std::size_t count(CellKind wanted) const {
    return std::count(kinds.begin(), kinds.end(), wanted);
  }
};

using SampleRows = std::span<const SampleRow>;

bool holds_numbers_after_its_label(const Record& row);

/// The rows from which a table's form is judged, without comments and blank rows. Those whose label
/// starts with # count if they are `marked`.
std::vector<SampleRow> sample_rows(const Text& text, std::size_t begin, char delimiter,
                                   bool marked);

/// What a column holds in some rows.
struct Tally {
  std::size_t numbers = 0;
  std::size_t whole_numbers = 0;  ///< spelled with digits alone
  std::size_t texts = 0;
  std::size_t missing = 0;
  std::size_t quoted = 0;

  void add(const SampleRow& row, std::size_t column);
};

std::vector<Tally> tally(SampleRows rows, std::size_t width);

}  // namespace cosink::sources
