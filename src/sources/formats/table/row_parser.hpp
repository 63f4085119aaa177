#pragma once

#include "sources/formats/table/layout.hpp"
#include "sources/formats/table/piece.hpp"
#include "sources/formats/table/records.hpp"
#include "sources/formats/table/row_format.hpp"

namespace cosink::sources {

/// Turns a table's rows into numbers. Threads may share one.
class RowParser {
 public:
  RowParser(const TableLayout& layout, const Projection& projection);

  /// The rows that start in [begin, limit). It stops short at a fault, before a row beyond
  /// `most_rows`, and at a row that goes on beyond the text. `piece` keeps its memory.
  void parse(const Text& text, std::size_t begin, std::size_t limit, Index most_rows,
             Piece& piece) const;

 private:
  bool take(Record& record, const Text& text, Index most_rows, Piece& piece) const;
  std::optional<Fault> parse_cells(const Record& record, double* values) const;
  std::optional<Fault> parse_cell(std::string_view cell, std::size_t column, double* values) const;

  RowFormat format_;
  bool skip_incomplete_;
  bool refuses_summaries_;
  bool labels_are_categories_;
  bool has_labels_;
  bool has_marked_rows_;
  std::string origin_;
};

}  // namespace cosink::sources
