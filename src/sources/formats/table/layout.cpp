#include "sources/formats/table/layout.hpp"

#include <fmt/format.h>

#include <set>

#include "cosink/errors.hpp"
#include "sources/columns/spelling.hpp"
#include "sources/formats/table/dialect.hpp"
#include "sources/formats/table/heading.hpp"
#include "sources/formats/table/row_format.hpp"
#include "sources/limits.hpp"

namespace cosink::sources {
namespace {

/// Enough of the start for some rows, however long they and the comments above them are.
Text head_of(Bytes& bytes, const std::string& name) {
  for (std::size_t size = std::size_t{64} << 10U;; size *= 4) {
    const auto view = bytes.view(0, size);
    if (view.find('\0') < 4096) {
      throw InputError(name +
                       " is not a text table, and in no binary format that is read: save it as "
                       "CSV, NPY or HDF5");
    }
    const auto text = Text::of(view, view.size() < size);
    int lines = 0;
    for (std::size_t at = 0; at < text.bytes.size() && lines < 32; at = text.next_line(at))
      lines += is_line_end(text.bytes[at]) ||
                       (text.bytes[at] == '#' && !is_marked_label(text.bytes.substr(at, 7)))
                   ? 0
                   : 1;
    if (text.final || lines == 32 || (size >= longest_line && lines > 0)) return text;
    if (size >= longest_line) {
      throw InputError(
          fmt::format("{}: its header or first line is longer than the limit of {} MiB", name,
                      longest_line >> 20U));
    }
  }
}

std::string name_in(const Cell& cell) {
  std::string name(cell.text);
  for (std::size_t at = 0; cell.quoted && at + 1 < name.size(); ++at)
    if ((name[at] == '"' || name[at] == '\\') && name[at + 1] == '"') name.erase(at, 1);
  return printable(name);
}

/// What pandas and readr call an unnamed column of row labels when they save it again.
bool is_name_of_row_labels(const std::string& name) {
  return name.empty() || name.starts_with("Unnamed: 0") || name == "...1";
}

/// R's V1, V2, ... and X1, X2, ...
bool has_default_names(const Schema& schema) {
  int number = 0;
  return std::all_of(schema.columns.begin(), schema.columns.end(), [&](const Column& column) {
    if (column.content != Content::numbers) return true;
    const auto suffix = std::to_string(++number);
    return column.name == "V" + suffix || column.name == "X" + suffix;
  });
}

class LayoutReader {
 public:
  LayoutReader(const Text& text, std::size_t begin, const Split& split, const Selection& selection)
      : text_(text),
        begin_(begin),
        rows_(split.rows),
        delimiter_(split.delimiter),
        selection_(selection) {}

  TableLayout read(Heading heading, const std::string& name) {
    heading_ = heading;
    const auto header_width = heading_.header ? header().filled_width() : 0;
    schema_ = Schema::unnamed(name, std::max(heading_.width, header_width));
    refuse_split_decimals();
    skip_units();
    const bool numbered = !heading_.header && take_numeric_header();
    if (heading_.header && !heading_.lacks_first && header().cells.size() < heading_.width)
      narrow_to_header();
    find_contents();
    if (heading_.header) name_columns(header(), heading_.lacks_first ? 1 : 0, Naming::given);
    if (numbered || has_default_names(schema_)) schema_.naming = Naming::guessed;
    if (numbered) forget_default_numbers();
    if (!heading_.header) name_by_comment();
    while (schema_.columns.back().content == Content::nothing &&
           schema_.columns.back().name.empty() && schema_.columns.size() > 1)
      schema_.columns.pop_back();
    tell_of_titles();

    const auto style = number_style(data(), delimiter_, selection_.decimal, schema_);
    const auto bytes = static_cast<double>(data().back().end - data().front().begin);
    return {std::move(schema_),
            delimiter_,
            style,
            static_cast<Index>(data().front().begin),
            data().front().line,
            bytes / static_cast<double>(data().size()),
            labels_are_categories()};
  }

 private:
  const SampleRow& header() const { return rows_[heading_.header.value_or(0)]; }
  SampleRows data() const { return rows_.subspan(heading_.data); }
  void remark(Index line, std::string_view what) {
    schema_.remarks.push_back(fmt::format("{}, line {}: {}", schema_.origin, line, what));
  }

  void skip_units() {
    const auto& row = data().front();
    if (!heading_.header || data().size() == 1 || row.count(CellKind::number) > 0 ||
        row.cells.size() != header().cells.size() ||
        2 * row.count(CellKind::text) < row.cells.size())
      return;
    const auto below = tally(data().subspan(1), heading_.width);
    for (std::size_t k = 0; k < below.size(); ++k) {
      if (row.kind(k) != CellKind::text || below[k].numbers == 0) continue;
      remark(row.line, fmt::format("skipped {} as the columns' units", in_quotes(text_of(row))));
      ++heading_.data;
      return;
    }
  }

  std::string_view text_of(const SampleRow& row) const {
    return text_.bytes.substr(row.begin, row.end - row.begin);
  }

  /// SD is also a state's code and a diet's, so among categories it is no standard deviation.
  bool labels_are_categories() const {
    std::set<std::string_view> labels;
    bool all_codes = true;
    for (const auto& row : data()) {
      all_codes = all_codes && row.cells[0].text.size() == 2;
      if (!labels.insert(row.cells[0].text).second && !labels_a_summary(row.cells[0].text))
        return true;
    }
    return all_codes;
  }

  bool take_numeric_header() {
    const auto verdict = starts_with_numeric_header(data(), heading_.width);
    const auto& first = data().front();
    if (!selection_.header.value_or(verdict == Verdict::yes) || data().size() == 1) {
      if (verdict == Verdict::perhaps && !selection_.header)
        remark(first.line,
               "read as a point, though it may hold names (--header says that it does)");
      return false;
    }
    if (first.kind(0) != CellKind::empty && !selection_.header)
      remark(first.line, "read as the columns' names (--no-header reads it as a point)");
    heading_.header = heading_.data++;
    return true;
  }

  /// Under one name, 1,5 may be a label and a number, or one number.
  void refuse_split_decimals() const {
    if (delimiter_ != ',' || heading_.width != 2 || selection_.decimal != Decimal::automatic)
      return;
    const auto tallies = tally(data(), 2);
    if (tallies[0].quoted > 0 || tallies[0].whole_numbers < data().size() ||
        tallies[1].whole_numbers < tallies[1].numbers + tallies[1].texts)
      return;
    const auto above = heading_.data > 0 ? &rows_[heading_.data - 1] : nullptr;
    const bool under_one_name = above != nullptr && above->cells.size() == 1 &&
                                above->cells[0].text.find(' ') == std::string_view::npos;
    for (const auto& row : data()) {
      if (row.cells.size() != 2 ||
          row.cells[1].text.data() != row.cells[0].text.data() + row.cells[0].text.size() + 1)
        continue;
      const auto second = row.cells[1].text;
      if (second.starts_with('-')) return;
      const bool padded =
          second.size() > 1 && second.front() == '0' && !row.cells[0].text.starts_with("00");
      if (!(under_one_name || (padded && !heading_.header) || row.cells[0].text == "-0")) continue;
      throw InputError(
          fmt::format("{}, line {}: \"{},{}\" may be two cells or one number (--decimal comma "
                      "reads one number, "
                      "and --decimal point two cells)",
                      schema_.origin, row.line, row.cells[0].text, second));
    }
  }

  /// Rows that are wider than their header are then reported.
  void narrow_to_header() { schema_.columns.resize(header().cells.size()); }

  void find_contents() {
    const auto tallies = tally(data(), schema_.columns.size());
    for (std::size_t k = 0; k < tallies.size(); ++k) {
      const auto& column = tallies[k];
      auto& content = schema_.columns[k].content;
      if (column.numbers > 0 || k >= heading_.width) continue;
      if (column.texts > 0) {
        content = Content::text;
      } else if (column.missing == 0) {
        content = Content::nothing;
      }
    }
    // Without a header, R's quoted row numbers still stand out from its bare values.
    const bool quoted_alone =
        tallies.size() > 1 && tallies[0].quoted == data().size() &&
        tallies[0].whole_numbers == data().size() &&
        std::all_of(tallies.begin() + 1, tallies.end(),
                    [](const Tally& column) { return column.numbers == 0 || column.quoted == 0; });
    if (!heading_.header && quoted_alone) schema_.columns[0].content = Content::row_labels;
  }

  void name_columns(const Record& names, std::size_t first, Naming naming) {
    schema_.naming = naming;
    auto& columns = schema_.columns;
    for (auto k = first; k < std::min(columns.size(), first + names.cells.size()); ++k)
      columns[k].name = name_in(names.cells[k - first]);
    // A sheet whose table starts further right has empty columns before the labels.
    const auto leading = std::find_if(columns.begin(), columns.end(), [](const Column& column) {
      return column.content != Content::nothing;
    });
    if (columns.end() - leading > 1 && is_name_of_row_labels(leading->name))
      leading->content = Content::row_labels;
  }

  /// pandas' 0, 1, 2 are no names, and would be confused with positions.
  void forget_default_numbers() {
    int number = 0;
    for (const auto& column : schema_.columns)
      if (column.content == Content::numbers && column.name != std::to_string(number++)) return;
    for (auto& column : schema_.columns)
      if (column.content == Content::numbers) column.name.clear();
    schema_.naming = Naming::none;
  }

  /// numpy.savetxt writes its header as a comment.
  void name_by_comment() {
    std::string_view last_line;
    for (auto at = begin_; at < data().front().begin; at = text_.next_line(at)) {
      const auto line = text_.bytes.substr(at, text_.next_line(at) - at);
      if (line.find_first_not_of("# \t\r\n") != std::string_view::npos) last_line = trimmed(line);
    }
    if (!last_line.starts_with('#')) return;
    last_line.remove_prefix(last_line.find_first_not_of("# \t"));
    const auto is_word = [](const Cell& cell) { return kind_of(cell.text) == CellKind::text; };
    for (const char delimiter : {delimiter_, blanks, ','}) {
      Record names;
      if (names.read({last_line, true}, 0, delimiter) && names.cells.size() == heading_.width &&
          std::all_of(names.cells.begin(), names.cells.end(), is_word))
        return name_columns(names, 0, Naming::guessed);
    }
  }

  void tell_of_titles() {
    const auto titles = heading_.header.value_or(heading_.data);
    if (titles == 0) return;
    const auto& last = rows_[titles - 1];
    remark(last.line, fmt::format("skipped {} as a title{}", in_quotes(text_of(last)),
                                  titles > 1 ? ", with the lines above it" : ""));
  }

  const Text& text_;
  std::size_t begin_;
  SampleRows rows_;
  char delimiter_;
  const Selection& selection_;
  Heading heading_;
  Schema schema_;
};

/// Rows whose label starts with # look like comments. They are rows if the label is a colour or a
/// number, or if most rows are such. Nothing for a table that has none.
std::optional<TableLayout> with_marked_rows(const Text& text, std::size_t begin,
                                            const std::string& name, const Selection& selection) {
  if (text.bytes.find('#') == std::string_view::npos) return std::nullopt;
  auto split = best_split(text, begin, selection.decimal, true);
  auto& rows = split.rows;
  auto heading = find_heading(rows, split.delimiter);
  if (!heading) return std::nullopt;
  const auto is_marked = [&](const SampleRow& row) {
    return text.bytes[row.begin] == '#' && row.kind(0) == CellKind::text;
  };
  std::erase_if(
      rows, [&](const auto& row) { return is_marked(row) && row.cells.size() != heading->width; });
  const auto marked = std::ranges::count_if(rows, is_marked);
  if (marked == 0) return std::nullopt;
  const bool most = marked > 1 && 2 * marked >= std::ssize(rows);
  const auto is_comment = [&](const SampleRow& row) {
    return !most && is_marked(row) && !is_marked_label(row.cells[0].text);
  };
  // The first may be a header.
  const bool doubtful = std::any_of(rows.begin() + 1, rows.end(), is_comment);
  std::erase_if(rows, is_comment);
  heading = find_heading(rows, split.delimiter);
  if (!heading) return std::nullopt;
  auto layout = LayoutReader(text, begin, split, selection).read(*heading, name);
  layout.has_marked_rows = most;
  if (doubtful) layout.schema.remarks.push_back(remark_on_marked_rows(name));
  return layout;
}

}  // namespace

std::string remark_on_marked_rows(const std::string& name) {
  return name +
         ": lines that start with # are skipped as comments, though some have the shape of a row "
         "(put such a label in quotation marks to read it)";
}

TableLayout read_layout(Bytes& bytes, const std::string& name, const Selection& selection) {
  const auto text = head_of(bytes, name);
  constexpr std::string_view byte_order_mark = "\xEF\xBB\xBF";
  std::size_t begin = 0;
  while (text.bytes.substr(begin).starts_with(byte_order_mark)) begin += byte_order_mark.size();

  const auto split = best_split(text, begin, selection.decimal, false);
  const auto heading = find_heading(split.rows, split.delimiter);
  const bool labelled =
      !heading || tally(std::span(split.rows).subspan(heading->data), 1)[0].numbers == 0;
  if (auto layout = labelled ? with_marked_rows(text, begin, name, selection) : std::nullopt)
    return *layout;
  if (heading) return LayoutReader(text, begin, split, selection).read(*heading, name);
  if (text.final && split.rows.size() <= 1) return {.schema = {.origin = name}};
  if (split.rows.empty())
    throw InputError(name + ": a quotation mark at its start is never closed");
  const auto& row = split.rows[std::min<std::size_t>(1, split.rows.size() - 1)];
  throw InputError(fmt::format("{} has no rows of numbers: line {} is {}", name, row.line,
                               in_quotes(text.bytes.substr(row.begin, row.end - row.begin))));
}

}  // namespace cosink::sources
