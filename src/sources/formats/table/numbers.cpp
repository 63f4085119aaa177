#include "sources/formats/table/numbers.hpp"

#include <fast_float/fast_float.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <string>

#include "sources/formats/table/records.hpp"

namespace cosink::sources {
namespace {

bool is_digit(char c) { return c >= '0' && c <= '9'; }

std::size_t leading_digits(std::string_view text) {
  return std::find_if_not(text.begin(), text.end(), is_digit) - text.begin();
}

template <std::size_t count>
bool drop_prefix(std::string_view& text, const std::array<std::string_view, count>& prefixes) {
  const auto found = std::find_if(prefixes.begin(), prefixes.end(), [&](std::string_view prefix) {
    return text.starts_with(prefix);
  });
  if (found == prefixes.end()) return false;
  text.remove_prefix(found->size());
  return true;
}

/// Returns whether it was a minus.
bool drop_sign(std::string_view& text) {
  if (drop_prefix<3>(text, {"-", "\xE2\x88\x92", "\xE2\x80\x93"})) return true;
  drop_prefix<1>(text, {"+"});
  return false;
}

std::optional<double> parse_plain(std::string_view text, char mark) {
  double value = 0;
  const char* first = text.data();
  const char* end = first + text.size();
  const auto result = fast_float::from_chars_advanced(
      first, end, value, fast_float::parse_options(fast_float::chars_format::general, mark));
  const bool parsed = result.ec == std::errc{} || result.ec == std::errc::result_out_of_range;
  // "1," is a cell with its delimiter.
  if (!parsed || result.ptr != end || text.ends_with(',')) return std::nullopt;
  return value;
}

/// Moves the digits before the decimal mark to `plain`. False if their groups are ambiguous.
bool take_whole_part(std::string_view& text, NumberStyle style, std::string& plain) {
  const auto leading = leading_digits(text);
  plain.append(text.substr(0, leading));
  text.remove_prefix(leading);
  if (leading == 0 || leading > 3 || plain[plain.size() - leading] == '0') return true;

  const char other = style.other_mark();
  const bool by_other_mark = text.starts_with(other);
  const std::array<std::string_view, 8> separators{std::string_view(&other, 1),
                                                   " ",
                                                   "'",
                                                   "\xC2\xA0",
                                                   "\xA0",
                                                   "\xE2\x80\xAF",
                                                   "\xE2\x80\x89",
                                                   "\xE2\x80\x99"};
  int groups = 0;
  for (auto rest = text; drop_prefix(rest, separators) && leading_digits(rest) == 3; ++groups) {
    plain.append(rest.substr(0, 3));
    text = rest = rest.substr(3);
  }
  return !by_other_mark || groups != 1 || style.grouped || text.starts_with(style.mark);
}

std::optional<double> parse_spelled(std::string_view text, NumberStyle style) {
  if (text.size() > 3 && text.starts_with("=\"") && text.ends_with('"'))
    text = text.substr(2, text.size() - 3);  // So exporters keep a spreadsheet from rounding.
  std::string plain = drop_sign(text) ? "-" : "";
  if (text.empty() || !(is_digit(text.front()) || text.front() == style.mark)) return std::nullopt;
  if (!take_whole_part(text, style, plain)) return std::nullopt;
  const bool has_fraction = text.starts_with(style.mark);
  const auto fraction = has_fraction ? 1 + leading_digits(text.substr(1)) : 0;
  plain.append(text.substr(0, fraction));
  text.remove_prefix(fraction);
  if (text.empty()) return parse_plain(plain, style.mark);

  // Fortran drops the letter before an exponent of three digits. A well named 1D2 is no number.
  const bool signed_next = text.size() > 1 && (text[1] == '+' || text[1] == '-');
  const bool lettered =
      drop_prefix<2>(text, {"e", "E"}) ||
      ((has_fraction || signed_next) && drop_prefix<4>(text, {"d", "D", "q", "Q"}));
  if (!lettered && !(has_fraction && text.size() == 4 && (text[0] == '+' || text[0] == '-')))
    return std::nullopt;
  plain.append(drop_sign(text) ? "e-" : "e");
  if (leading_digits(text) == 0) return std::nullopt;
  return parse_plain(plain.append(text), style.mark);
}

std::optional<double> parse_either_way(std::string_view text) {
  const auto value = parse_number(text, {.mark = '.', .grouped = true});
  return value ? value : parse_number(text, {.mark = ',', .grouped = true});
}

bool means_missing(std::string_view cell) {
  constexpr std::array<std::string_view, 16> words{"NA",   "N/A",  "n/a",     "na",  "<NA>", "NULL",
                                                   "null", "None", "missing", "\\N", ".",    "-",
                                                   "--",   "?",    "#N/A",    "#NV"};
  const bool is_overflow = cell.find_first_not_of("*#") == std::string_view::npos;
  const bool is_error = cell.starts_with('#') && (cell.ends_with('!') || cell.ends_with('?'));
  return is_overflow || is_error || std::find(words.begin(), words.end(), cell) != words.end();
}

/// Such as 12%, $5, (3.5), '7 or <0.1.
bool is_decorated_number(std::string_view cell) {
  constexpr std::array<std::string_view, 13> marks{"%",    "$", "€", "£", "¥", "°", "\x80",
                                                   "\xA3", "(", ")", "<", ">", "'"};
  const auto size = cell.size();
  drop_sign(cell);
  drop_prefix(cell, marks);
  for (const auto mark : marks)
    if (cell.ends_with(mark)) cell.remove_suffix(mark.size());
  if (cell.ends_with('-')) cell.remove_suffix(1);
  return cell.size() < size && parse_either_way(trimmed(cell));
}

}  // namespace

std::optional<double> parse_number(std::string_view cell, NumberStyle style) {
  if (cell.empty()) return std::nullopt;
  if (const auto value = parse_plain(cell, style.mark)) return value;
  if (const auto value = parse_spelled(cell, style)) return value;
  if (style.settled || could_be_thousands(cell, style.other_mark())) return std::nullopt;
  return parse_spelled(cell, {.mark = style.other_mark()});
}

bool could_be_thousands(std::string_view cell, char mark) {
  drop_sign(cell);
  const auto leading = leading_digits(cell);
  return leading >= 1 && leading <= 3 && cell.front() != '0' && cell.size() == leading + 4 &&
         cell[leading] == mark && leading_digits(cell.substr(leading + 1)) == 3;
}

CellKind kind_of(std::string_view cell) {
  if (cell.empty()) return CellKind::empty;
  if (const auto value = parse_either_way(cell))
    return std::isfinite(*value) ? CellKind::number : CellKind::missing;
  if (means_missing(cell)) return CellKind::missing;
  return is_decorated_number(cell) ? CellKind::number : CellKind::text;
}

}  // namespace cosink::sources
