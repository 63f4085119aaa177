#include "sources/formats/table/sample.hpp"

#include "sources/limits.hpp"

namespace cosink::sources {

bool holds_numbers_after_its_label(const Record& row) {
  return std::any_of(row.cells.begin() + 1, row.cells.end(),
                     [](const Cell& cell) { return kind_of(cell.text) == CellKind::number; });
}

std::vector<SampleRow> sample_rows(const Text& text, std::size_t begin, char delimiter,
                                   bool marked) {
  constexpr std::size_t enough_rows_with_numbers = 200;
  constexpr std::size_t most_rows = 5000;
  constexpr std::size_t most_cells = 20 * most_columns;
  std::vector<SampleRow> rows;
  std::size_t with_numbers = 0;
  std::size_t cells = 0;
  SampleRow row{.line = 1};
  for (auto at = begin; at < text.bytes.size() && row.read(text, at, delimiter); at = row.end) {
    const bool names_the_delimiter = at == begin && text.bytes.substr(at).starts_with("sep=");
    if (marked && row.read_marked_row(text, delimiter) && !holds_numbers_after_its_label(row))
      row.cells.clear();
    if (row.filled_width() > 0 && !names_the_delimiter) {
      auto& kept = rows.emplace_back(row);
      kept.kinds.reserve(row.cells.size());
      for (const auto& cell : row.cells) kept.kinds.push_back(kind_of(cell.text));
      with_numbers += kept.count(CellKind::number) > 0 ? 1 : 0;
      cells += row.cells.size();
    }
    row.line += row.lines;
    if (with_numbers == enough_rows_with_numbers || rows.size() == most_rows || cells > most_cells)
      break;
  }
  return rows;
}

void Tally::add(const SampleRow& row, std::size_t column) {
  const auto kind = row.kind(column);
  if (kind == CellKind::empty) return;
  const auto& cell = row.cells[column];
  quoted += cell.quoted ? 1 : 0;
  texts += kind == CellKind::text ? 1 : 0;
  missing += kind == CellKind::missing ? 1 : 0;
  if (kind != CellKind::number) return;
  ++numbers;
  const auto is_sign_or_digit = [](char c) { return c == '-' || (c >= '0' && c <= '9'); };
  whole_numbers += std::all_of(cell.text.begin(), cell.text.end(), is_sign_or_digit) ? 1 : 0;
}

std::vector<Tally> tally(SampleRows rows, std::size_t width) {
  std::vector<Tally> tallies(width);
  for (const auto& row : rows)
    for (std::size_t k = 0; k < std::min(width, row.cells.size()); ++k) tallies[k].add(row, k);
  return tallies;
}

}  // namespace cosink::sources
