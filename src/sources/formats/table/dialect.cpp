#include "sources/formats/table/dialect.hpp"

#include <fmt/format.h>

#include <array>

#include "cosink/errors.hpp"
#include "sources/columns/spelling.hpp"

namespace cosink::sources {
namespace {

/// Whether it is several numbers with blanks between them.
bool holds_several_numbers(const Cell& cell) {
  if (cell.quoted || std::none_of(cell.text.begin(), cell.text.end(), is_blank)) return false;
  Record parts;
  return parts.read({cell.text, true}, 0, blanks) && parts.cells.size() > 1 &&
         std::all_of(parts.cells.begin(), parts.cells.end(),
                     [](const Cell& part) { return kind_of(part.text) == CellKind::number; });
}

struct Candidate {
  Split split;
  double score = 0;         ///< the share of the text that is numbers and their delimiters
  bool incomplete = false;  ///< blanks seem to separate numbers within its cells

  Candidate(const Text& text, std::size_t begin, char delimiter, bool marked)
      : split{delimiter, sample_rows(text, begin, delimiter, marked)} {
    std::size_t numeric = 0;
    std::size_t unsplit = 0;
    std::size_t total = 1;
    for (const auto& row : split.rows) {
      total += row.end - row.begin;
      // A space within a number separates its thousands, unless the delimiter may be a decimal
      // comma, or one more blank between whole numbers.
      const bool may_group =
          delimiter == ';' ||
          (row.cells.size() > 1 &&
           (delimiter == '|' ||
            text.bytes.substr(row.begin, row.end - row.begin).find('.') != std::string_view::npos));
      for (std::size_t k = 0; k < row.cells.size(); ++k) {
        const bool is_number = row.kinds[k] == CellKind::number;
        if ((!is_number || !may_group) && holds_several_numbers(row.cells[k])) {
          ++unsplit;
        } else if (is_number) {
          numeric += row.cells[k].text.size() + 1;
        }
      }
    }
    score = static_cast<double>(numeric) / static_cast<double>(total);
    incomplete = 2 * unsplit >= split.rows.size();
  }

  /// A few numbers in titles or labels do not make a table.
  bool splits_most_rows() const {
    const auto is_split = [](const SampleRow& row) {
      return row.count(CellKind::number) > 0 && row.filled_width() > 1;
    };
    return 3 * std::count_if(split.rows.begin(), split.rows.end(), is_split) >=
           std::ssize(split.rows);
  }
};

/// How the cells of numeric columns use one mark.
struct MarkUse {
  std::size_t decimal = 0;                 ///< cells that read only with this as the decimal mark
  const SampleRow* unclear_row = nullptr;  ///< the first like 1,234
  std::size_t unclear_column = 0;
};

MarkUse use_of(char mark, SampleRows data, const Schema& schema) {
  const NumberStyle as_decimal{.mark = mark};
  const NumberStyle as_thousands{.mark = as_decimal.other_mark(), .grouped = true};
  MarkUse use;
  for (const auto& row : data) {
    for (std::size_t k = 0; k < std::min(row.cells.size(), schema.columns.size()); ++k) {
      const auto cell = row.cells[k].text;
      if (schema.columns[k].content != Content::numbers || row.kinds[k] != CellKind::number)
        continue;
      if (!could_be_thousands(cell, mark)) {
        use.decimal += !parse_number(cell, as_thousands) && parse_number(cell, as_decimal) ? 1 : 0;
      } else if (use.unclear_row == nullptr) {
        use.unclear_row = &row;
        use.unclear_column = k;
      }
    }
  }
  return use;
}

std::string unclear_cell(const MarkUse& use, const Schema& schema) {
  return fmt::format("{}, line {}, {}: {}", schema.origin, use.unclear_row->line,
                     schema.describe(use.unclear_column),
                     in_quotes(use.unclear_row->cells[use.unclear_column].text));
}

/// For a table in which no cell shows the decimal mark.
char customary_mark(const MarkUse& point, const MarkUse& comma, char delimiter, SampleRows data,
                    Schema& schema) {
  const bool has_points = point.unclear_row != nullptr;
  const bool has_commas = comma.unclear_row != nullptr;
  // Semicolons come from the lands of the decimal comma, where 1.234 beside 987 is thousands.
  if (delimiter == ';' && !has_points) return ',';
  bool unclear = has_commas;
  if (delimiter == ';') {
    for (const auto& column : tally(data, schema.columns.size()))
      unclear = unclear || (column.whole_numbers > 0 && column.whole_numbers < column.numbers);
  }
  if (!unclear && delimiter == ';')
    schema.remarks.push_back(
        unclear_cell(point, schema) +
        " is read with a decimal point (--decimal comma reads it as thousands)");
  if (!unclear) return '.';
  throw InputError(unclear_cell(has_commas ? comma : point, schema) +
                   " may hold a decimal mark or a thousands separator (--decimal comma or "
                   "--decimal point says which the decimal mark is)");
}

}  // namespace

Split best_split(const Text& text, std::size_t begin, Decimal decimal, bool marked) {
  const auto occurs = [&](char c) { return text.bytes.find(c) != std::string_view::npos; };
  // On a tie the first wins. 1,5 is two numbers, unless the comma is known to be the decimal mark.
  const std::string_view delimiters = decimal == Decimal::comma ? ";\t|," : ",\t;|";
  Candidate best(text, begin, delimiters.front(), marked);
  for (const char delimiter : delimiters.substr(1)) {
    if (!occurs(delimiter)) continue;
    Candidate other(text, begin, delimiter, marked);
    if (other.score > best.score * 1.02 && other.splits_most_rows()) best = std::move(other);
  }
  if (!occurs(' ') && !occurs('\t')) return std::move(best.split);
  // Labels may hold blanks, so these delimit only where nothing else does.
  const bool comma_is_doubtful = decimal == Decimal::comma && best.split.delimiter == ',';
  if (best.splits_most_rows() && !best.incomplete && !comma_is_doubtful)
    return std::move(best.split);
  Candidate spaced(text, begin, blanks, marked);
  return std::move(spaced.score > best.score && spaced.splits_most_rows() ? spaced.split
                                                                          : best.split);
}

NumberStyle number_style(SampleRows data, char delimiter, Decimal decimal, Schema& schema) {
  const auto point = use_of('.', data, schema);
  const auto comma = use_of(',', data, schema);
  NumberStyle style;
  if (point.decimal + comma.decimal > 0) {
    style.mark = comma.decimal > point.decimal ? ',' : '.';
  } else if (decimal != Decimal::automatic) {
    style.mark = decimal == Decimal::comma ? ',' : '.';
  } else {
    style.mark = customary_mark(point, comma, delimiter, data, schema);
  }
  const auto& own = style.mark == '.' ? point : comma;
  const auto& other = style.mark == '.' ? comma : point;
  style.grouped = other.unclear_row != nullptr;
  style.settled = own.decimal > 0 || own.unclear_row != nullptr || style.grouped;
  if (style.grouped)
    schema.remarks.push_back(unclear_cell(other, schema) + " is read with a thousands separator");
  return style;
}

}  // namespace cosink::sources
