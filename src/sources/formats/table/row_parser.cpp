#include "sources/formats/table/row_parser.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "sources/columns/spelling.hpp"
#include "sources/formats/table/plain_rows.hpp"
#include "sources/formats/table/sample.hpp"
#include "sources/limits.hpp"

namespace cosink::sources {

RowParser::RowParser(const TableLayout& layout, const Projection& projection)
    : format_{.delimiter = layout.delimiter,
              .style = layout.style,
              .dimension = projection.coordinates.size(),
              .weighted = projection.weight.has_value()},
      skip_incomplete_(projection.skip_incomplete),
      refuses_summaries_(!projection.by_request),
      labels_are_categories_(layout.labels_are_categories),
      has_labels_(layout.schema.columns.front().content == Content::text ||
                  layout.schema.columns.front().content == Content::row_labels),
      has_marked_rows_(layout.has_marked_rows),
      origin_(layout.schema.origin) {
  auto& roles = format_.roles;
  for (const auto& column : layout.schema.columns)
    roles.push_back(column.content == Content::nothing && !projection.by_request
                        ? RowFormat::expected_empty
                        : RowFormat::unused);
  for (std::size_t k = 0; k < format_.dimension; ++k)
    roles[projection.coordinates[k]] = static_cast<int>(k);
  if (projection.weight) roles[*projection.weight] = static_cast<int>(format_.dimension);
}

void RowParser::parse(const Text& text, std::size_t begin, std::size_t limit, Index most_rows,
                      Piece& piece) const {
  auto& block = piece.block;
  block.rows = 0;
  block.weights.clear();
  block.incomplete.clear();
  block.fault.reset();
  block.remark.clear();
  piece.begin = piece.end = begin;
  piece.lines = 0;

  const auto lines = text.bytes.substr(0, text.bytes.find_last_of("\r\n") + 1);
  Record record;
  do {
    parse_plain_rows(format_, lines, limit, most_rows, piece);
  } while (piece.end < limit && record.read(text, piece.end, format_.delimiter) &&
           take(record, text, most_rows, piece));
  block.coordinates.resize(block.rows * format_.dimension);
}

/// Whether the record was taken. Otherwise it is a row too many, or at fault.
bool RowParser::take(Record& record, const Text& text, Index most_rows, Piece& piece) const {
  auto& block = piece.block;
  if (has_labels_ && record.read_marked_row(text, format_.delimiter)) {
    if (record.filled_width() != format_.roles.size() || !holds_numbers_after_its_label(record)) {
      record.cells.clear();
    } else if (!has_marked_rows_ && !is_marked_label(record.cells[0].text)) {
      block.remark = remark_on_marked_rows(origin_);
      record.cells.clear();
    }
  }
  if (record.filled_width() > 0) {
    if (block.rows == most_rows) return false;
    double* values = piece.room_for_row(format_.dimension);
    if (auto fault = parse_cells(record, values)) {
      if (!fault->skippable || !skip_incomplete_) {
        block.fault = std::move(fault);
        return false;
      }
      block.incomplete.push_back(block.rows);
    }
    if (format_.weighted) block.weights.push_back(values[format_.dimension]);
    ++block.rows;
  }
  piece.end = record.end;
  piece.lines += record.lines;
  return true;
}

std::optional<Fault> RowParser::parse_cells(const Record& record, double* values) const {
  const auto columns = format_.roles.size();
  const auto width = std::max(record.filled_width(), std::min(record.cells.size(), columns));
  if (width != columns) {
    const bool may_be_decimals =
        format_.delimiter == ',' && width + columns == 3 && !format_.style.settled;
    return Fault{
        .problem = fmt::format("it has {} cell{}, but the table has {} column{}{}", width,
                               width == 1 ? "" : "s", columns, columns == 1 ? "" : "s",
                               may_be_decimals ? "; for decimal commas, pass --decimal comma" : ""),
        .skippable = true};
  }
  if (refuses_summaries_ && format_.roles.front() == RowFormat::unused &&
      labels_a_summary(record.cells[0].text) &&
      !(labels_are_categories_ && record.cells[0].text == "SD")) {
    return Fault{.problem = fmt::format("{} looks like a summary of the other rows: delete it, or "
                                        "name the columns with --columns to read it as a point",
                                        in_quotes(record.cells[0].text)),
                 .skippable = true};
  }
  for (std::size_t column = 0; column < columns; ++column)
    if (auto fault = parse_cell(record.cells[column].text, column, values)) return fault;
  return std::nullopt;
}

std::optional<Fault> RowParser::parse_cell(std::string_view cell, std::size_t column,
                                           double* values) const {
  const int role = format_.roles[column];
  if (role == RowFormat::unused) return std::nullopt;
  const auto value = parse_number(cell, format_.style);
  if (role == RowFormat::expected_empty) {
    if (!value) return std::nullopt;
    return Fault{column,
                 "it holds a number, but was left out as the first rows leave it empty (--columns "
                 "chooses those to use)"};
  }
  if (cell.empty()) return Fault{column, "the value is missing", true};
  if (!value) {
    if (kind_of(cell) != CellKind::number)
      return Fault{column, in_quotes(cell) + " is not a number", true};
    // Dropping these would drop rows that are not incomplete, and bias the rest.
    return Fault{column, fmt::format("{} is not a number with the decimal mark \"{}\" and no unit; "
                                     "save plain numbers, or leave the column out with --columns",
                                     in_quotes(cell), format_.style.mark)};
  }
  values[role] = *value;
  const bool is_weight = role == static_cast<int>(format_.dimension);
  if (*value <= largest_coordinate && *value >= (is_weight ? 0 : -largest_coordinate))
    return std::nullopt;
  return fault_in(*value, in_quotes(cell), column, is_weight);
}

}  // namespace cosink::sources
