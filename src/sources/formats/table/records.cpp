#include "sources/formats/table/records.hpp"

#include <algorithm>
#include <array>
#include <cctype>
#include <functional>
#include <utility>

namespace cosink::sources {
namespace {

constexpr auto nowhere = std::string_view::npos;

/// A spreadsheet's errors start with # too, and must not hide their rows.
bool starts_comment(std::string_view rest) {
  constexpr std::array<std::string_view, 3> unavailable{"#N/A", "#NV", "#NA"};
  if (!rest.starts_with('#')) return false;
  const auto word = rest.substr(0, rest.find_first_of(",;|\t \r\n"));
  if (std::find(unavailable.begin(), unavailable.end(), word) != unavailable.end()) return false;
  const bool shouts = std::none_of(word.begin(), word.end(), [](char c) { return c >= 'a'; });
  return !(shouts && word.size() > 3 && (word.ends_with('!') || word.ends_with('?')));
}

class CellScanner {
 public:
  CellScanner(const Text& text, char delimiter) : text_(text), delimiter_(delimiter) {}

  bool ends_row(std::size_t at) const { return at == size() || is_line_end(text_.bytes[at]); }
  bool ends_cell(std::size_t at) const {
    return ends_row(at) || text_.bytes[at] == delimiter_ ||
           (delimiter_ == blanks && is_blank(text_.bytes[at]));
  }

  std::size_t after_padding(std::size_t at) const {
    while (at < size() && is_blank(text_.bytes[at]) && (delimiter_ == blanks || !ends_cell(at)))
      ++at;
    return at;
  }

  /// For the quote at `open`. It is `open` itself for a stray quote, which is then a plain letter,
  /// and `nowhere` if the text ends before that is known.
  std::size_t closing_quote(std::size_t open) const {
    const auto bytes = text_.bytes;
    for (auto at = bytes.find('"', open + 1); at != nowhere; at = bytes.find('"', at + 1)) {
      if (bytes.substr(at + 1).starts_with('"') && bytes[at - 1] != '\\') {
        ++at;
      } else if (ends_cell(at + 1) || ends_cell(after_padding(at + 1))) {
        return at;
      } else if (bytes[at - 1] != '\\') {  // R's write.table escapes quotes with a backslash.
        return open;
      }
    }
    return text_.final ? open : nowhere;
  }

 private:
  std::size_t size() const { return text_.bytes.size(); }

  const Text& text_;
  char delimiter_;
};

}  // namespace

Text Text::of(std::string_view view, bool final) {
  if (final) return {view, true};
  if (view.ends_with('\r')) view.remove_suffix(1);  // A line feed may follow.
  return {view.substr(0, view.find_last_of("\r\n") + 1), false};
}

std::size_t Text::next_line(std::size_t at) const {
  while (at < bytes.size() && !is_line_end(bytes[at])) ++at;
  return std::min(bytes.size(), at + (bytes.substr(at).starts_with("\r\n") ? 2 : 1));
}

bool Record::read(const Text& text, std::size_t at, char delimiter) {
  const CellScanner scanner(text, delimiter);
  const auto bytes = text.bytes;
  cells.clear();
  begin = at;
  at = scanner.after_padding(at);
  for (bool more = !starts_comment(bytes.substr(at)); more;) {
    const auto close = bytes.substr(at).starts_with('"') ? scanner.closing_quote(at) : at;
    if (close == nowhere) return false;
    const auto first = std::exchange(at, close);
    while (!scanner.ends_cell(at)) ++at;
    const bool quoted = close != first;
    cells.push_back({trimmed(quoted ? bytes.substr(first + 1, close - first - 1)
                                    : bytes.substr(first, at - first)),
                     quoted});
    more = !scanner.ends_row(at);
    if (more) at = scanner.after_padding(at + 1);
    if (delimiter == blanks && (scanner.ends_row(at) || bytes.substr(at).starts_with("# "))) break;
  }
  end = text.next_line(at);
  const bool may_span_lines = std::any_of(cells.begin(), cells.end(), std::mem_fn(&Cell::quoted));
  lines = 1;
  for (auto line = may_span_lines ? text.next_line(begin) : end; line < end; ++lines)
    line = text.next_line(line);
  return true;
}

bool Record::read_marked_row(const Text& text, char delimiter) {
  const auto line = text.bytes.substr(begin, end - begin);
  if (!cells.empty() || line.size() < 2 || line[0] != '#' ||
      std::isalnum(static_cast<unsigned char>(line[1])) == 0)
    return false;
  Record row;
  row.read({line.substr(1), true}, 0, delimiter);
  if (row.cells.size() < 2 || line.find_first_of("0123456789") == nowhere) return false;
  cells = std::move(row.cells);
  cells[0].text = line.substr(0, cells[0].text.size() + 1);
  return true;
}

std::size_t Record::filled_width() const {
  auto width = cells.size();
  while (width > 0 && cells[width - 1].text.empty()) --width;
  return width;
}

std::string_view trimmed(std::string_view text) {
  const auto is_plain = [](char c) { return c > ' ' && c <= '~'; };
  if (text.empty() || (is_plain(text.front()) && is_plain(text.back()))) return text;
  // Also a byte-order mark where files were joined, and the Ctrl-Z that ends a DOS file.
  constexpr std::array<std::string_view, 7> padding{
      " ", "\t", "\xC2\xA0", "\xE2\x80\xAF", "\xE2\x80\x8B", "\xEF\xBB\xBF", "\x1A"};
  for (auto size = nowhere; size != text.size();) {
    size = text.size();
    for (const auto pad : padding) {
      if (text.starts_with(pad)) text.remove_prefix(pad.size());
      if (text.ends_with(pad)) text.remove_suffix(pad.size());
    }
    // A code page's no-break space, unless it is the last byte of a letter in UTF-8.
    if (text.starts_with('\xA0')) text.remove_prefix(1);
    if (text.size() > 1 && text.ends_with('\xA0') && is_plain(text[text.size() - 2]))
      text.remove_suffix(1);
  }
  return text;
}

}  // namespace cosink::sources
