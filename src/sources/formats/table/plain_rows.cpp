#include "sources/formats/table/plain_rows.hpp"

#include <fast_float/fast_float.h>

#include <cmath>
#include <span>

#include "sources/formats/table/plain_decimal.hpp"
#include "sources/formats/table/records.hpp"
#include "sources/limits.hpp"

namespace cosink::sources {
namespace {

/// Each method returns the end of what it parsed, or null if that is not plain.
struct PlainScanner {
  std::string_view lines;
  std::span<const int> roles;
  char delimiter;
  char mark;

  const char* end() const { return lines.data() + lines.size(); }
  bool separates(char c) const { return c == delimiter || (c == '\t' && delimiter == blanks); }
  bool ends_cell(char c) const { return separates(c) || is_line_end(c); }

  const char* number(const char* at, double& value) const {
    const fast_float::parse_options options(fast_float::chars_format::general, mark);
    const auto parsed = fast_float::from_chars_advanced(at, end(), value, options);
    const bool sound = parsed.ec == std::errc{} && std::abs(value) <= largest_coordinate;
    return sound && parsed.ptr[-1] != ',' ? parsed.ptr : nullptr;
  }

  const char* label(const char* at, bool quoted, bool leads_row) const {
    if (*at == '#' || (delimiter == blanks && is_line_end(*at))) return nullptr;
    if (!quoted && (is_blank(*at) || *at == '\xEF') && !ends_cell(*at)) return nullptr;
    const char* const first = at;
    while (quoted ? *at != '"' && *at != '\\' && !is_line_end(*at) : !ends_cell(*at)) ++at;
    return leads_row && labels_a_summary({first, at}) ? nullptr : at;
  }

  /// By value and out of line, which lets the loop over decimals keep this in registers.
  [[gnu::noinline]] static const char* cell(PlainScanner self, const char* at, const int& role,
                                            double* values) {
    while (*at == ' ' || (*at == '\t' && self.delimiter == blanks)) ++at;
    const bool quoted = *at == '"';
    if (quoted) ++at;
    if (role >= 0) at = self.number(at, values[role]);
    if (role == RowFormat::unused) at = self.label(at, quoted, &role == self.roles.data());
    if (!quoted || at == nullptr) return at;
    return *at == '"' ? at + 1 : nullptr;
  }

  template <auto parse_decimal>
  const char* row(const char* at, double* values) const {
    for (const int* role = roles.data();; ++role, ++at) {
      while (*at == ' ') ++at;
      const char* after = *role >= 0 ? parse_decimal(at, lines, mark, values[*role]) : nullptr;
      at = after != nullptr ? after : cell(*this, at, *role, values);
      if (at == nullptr) return nullptr;
      if (role == &roles.back()) break;
      if (!separates(*at)) return nullptr;
    }
    while (*at == delimiter || *at == ' ') ++at;
    if (!is_line_end(*at)) return nullptr;
    return at + (*at == '\r' && at + 1 < end() && at[1] == '\n' ? 2 : 1);
  }
};

template <auto parse_decimal>
void parse_rows_with(const RowFormat& format, std::string_view lines, std::size_t limit,
                     Index most_rows, Piece& piece) {
  const PlainScanner scanner{lines, format.roles, format.delimiter, format.style.mark};
  auto& block = piece.block;
  while (piece.end < limit && block.rows < most_rows) {
    double* values = piece.room_for_row(format.dimension);
    const char* next = scanner.row<parse_decimal>(&lines[piece.end], values);
    if (next == nullptr || (format.weighted && values[format.dimension] < 0)) return;
    if (format.weighted) block.weights.push_back(values[format.dimension]);
    piece.end = next - lines.data();
    ++piece.lines;
    ++block.rows;
  }
}

const char* decline(const char* /*at*/, std::string_view /*text*/, char /*mark*/,
                    double& /*value*/) {
  return nullptr;
}

#ifdef COSINK_PLAIN_DECIMALS
COSINK_PLAIN_DECIMALS void parse_rows_with_avx2(const RowFormat& format, std::string_view lines,
                                                std::size_t limit, Index most_rows, Piece& piece) {
  parse_rows_with<parse_plain_decimal>(format, lines, limit, most_rows, piece);
}
#endif

}  // namespace

void parse_plain_rows(const RowFormat& format, std::string_view lines, std::size_t limit,
                      Index most_rows, Piece& piece) {
  if (format.delimiter == format.style.mark || format.roles.empty()) return;
  limit = std::min(limit, lines.size());
#ifdef COSINK_PLAIN_DECIMALS
  if (has_plain_decimals()) return parse_rows_with_avx2(format, lines, limit, most_rows, piece);
#endif
  parse_rows_with<decline>(format, lines, limit, most_rows, piece);
}

}  // namespace cosink::sources
