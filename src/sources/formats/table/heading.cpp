#include "sources/formats/table/heading.hpp"

#include <cmath>
#include <functional>
#include <map>
#include <set>
#include <string>
#include <tuple>

namespace cosink::sources {
namespace {

std::size_t usual_width(SampleRows rows) {
  std::map<std::size_t, std::size_t> votes{{0, 0}};
  std::size_t usual = 0;
  for (const auto& row : rows) {
    if (row.count(CellKind::number) == 0) continue;
    const auto count = ++votes[row.cells.size()];
    if (count > votes[usual] || (count == votes[usual] && row.cells.size() > usual))
      usual = row.cells.size();
  }
  return usual;
}

std::size_t spaces_in(const SampleRow& row) {
  std::size_t spaces = 0;
  for (const auto& cell : row.cells) spaces += std::count(cell.text.begin(), cell.text.end(), ' ');
  return spaces;
}

bool has_row_labels(SampleRows data, std::size_t width) {
  const auto tallies = tally(data, width);
  const auto& first = tallies.front();
  if (first.texts > 0 || (first.quoted == data.size() && tallies.back().quoted == 0)) return true;
  if (first.whole_numbers < data.size()) return false;
  std::set<std::string_view> seen;
  return std::all_of(data.begin(), data.end(), [&](const SampleRow& row) {
    return !row.cells[0].text.starts_with('-') && seen.insert(row.cells[0].text).second;
  });
}

/// The shape that most rows with numbers share, against which the first rows are judged.
class Body {
 public:
  Body(SampleRows rows, char delimiter) : width_(usual_width(rows)), delimiter_(delimiter) {
    std::vector<Tally> tallies(width_);
    for (const auto& row : rows) {
      if (row.cells.size() != width_ || row.count(CellKind::number) == 0) continue;
      for (std::size_t k = 0; k < width_; ++k) tallies[k].add(row, k);
    }
    for (std::size_t k = 0; k < width_; ++k) {
      numeric_.push_back(tallies[k].numbers > 0 && tallies[k].numbers >= tallies[k].texts);
      if (tallies[k].numbers + tallies[k].texts + tallies[k].missing > 0) filled_width_ = k + 1;
    }
  }

  std::size_t width() const { return width_; }

  bool is_sound_data(const SampleRow& row) const {
    const bool has_gaps = in_numeric_columns(row, CellKind::empty) > 0;
    return row.cells.size() == width_ && in_numeric_columns(row, CellKind::text) == 0 &&
           in_numeric_columns(row, CellKind::number) > 0 &&
           (!has_gaps || row.kind(0) != CellKind::text);
  }

  bool could_name_columns(const SampleRow& row) const {
    if (row.count(CellKind::text) == 0 || in_numeric_columns(row, CellKind::number) > 0)
      return false;
    if (is_one_short(row)) return true;
    if (in_numeric_columns(row, CellKind::text) == 0) return false;
    if (row.filled_width() == 1 && filled_width_ > 1) return false;  // A title, perhaps padded.
    const bool fits = row.cells.size() >= filled_width_ && row.filled_width() <= width_;
    return fits || (delimiter_ != blanks && spaces_in(row) == 0);
  }

  bool is_one_short(const SampleRow& row) const {
    return row.cells.size() + 1 == filled_width_ && row.filled_width() == row.cells.size();
  }

  bool is_title(const SampleRow& row) const {
    if (row.count(CellKind::text) == 0) return false;
    if (row.count(CellKind::number) == 0) return row.count(CellKind::missing) == 0;
    const bool label_expected = !numeric_.front();
    if (row.kind(0) != CellKind::text) return false;
    if (label_expected)
      return delimiter_ == blanks && row.cells.size() != width_ && row.count(CellKind::text) > 1;
    return row.filled_width() != filled_width_ || row.count(CellKind::text) > 1;
  }

  /// Whether `upper` is the header and `lower`, just below it, a row of units or of bad data.
  bool outranks(const SampleRow& upper, const SampleRow& lower) const {
    return delimiter_ != blanks && could_name_columns(upper) && !is_one_short(upper) &&
           upper.filled_width() >= lower.filled_width() && upper.filled_width() <= width_ &&
           spaces_in(upper) == 0 && !upper.cells[0].text.ends_with(':');
  }

 private:
  std::size_t in_numeric_columns(const SampleRow& row, CellKind kind) const {
    std::size_t count = 0;
    for (std::size_t k = 0; k < width_; ++k) count += numeric_[k] && row.kind(k) == kind ? 1 : 0;
    return count;
  }

  std::size_t width_;
  std::size_t filled_width_ = 0;
  char delimiter_;
  std::vector<bool> numeric_;
};

/// Wavelengths or times as names: they rise from column to column, far from all the values below.
bool is_an_axis(const SampleRow& first, SampleRows rest) {
  constexpr double least_distance_in_ranges = 5;
  const auto numbers_of = [](const SampleRow& row) {
    std::vector<double> numbers;
    for (const auto& cell : row.cells)
      if (const auto value = parse_number(cell.text, {.settled = false})) numbers.push_back(*value);
    return numbers;
  };
  const auto names = numbers_of(first);
  if (names.size() < 3 || rest.size() < 2) return false;
  if (!std::ranges::is_sorted(names) && !std::ranges::is_sorted(names, std::greater()))
    return false;
  double least = HUGE_VAL;
  double most = -HUGE_VAL;
  for (const auto& row : rest) {
    for (const double value : numbers_of(row))
      std::tie(least, most) = std::pair{std::min(least, value), std::max(most, value)};
  }
  const double margin = least_distance_in_ranges * (most - least);
  return std::ranges::min(names) > most + margin || std::ranges::max(names) < least - margin;
}

}  // namespace

std::optional<Heading> find_heading(SampleRows rows, char delimiter) {
  const Body body(rows, delimiter);
  if (body.width() == 0) return std::nullopt;
  auto sound = std::find_if(rows.begin(), rows.end(),
                            [&](const SampleRow& row) { return body.is_sound_data(row); });
  if (sound == rows.end()) {
    sound = std::find_if(rows.begin(), rows.end(), [&](const SampleRow& row) {
      return row.cells.size() == body.width() && row.count(CellKind::number) > 0;
    });
  }
  Heading heading{.data = static_cast<std::size_t>(sound - rows.begin()), .width = body.width()};

  for (auto k = heading.data; k-- > 0;) {
    if (!body.could_name_columns(rows[k])) continue;
    while (k > 0 && rows[k - 1].line + rows[k - 1].lines == rows[k].line &&
           body.outranks(rows[k - 1], rows[k]))
      --k;
    if (body.is_one_short(rows[k])) {
      heading.lacks_first = has_row_labels(rows.subspan(heading.data), body.width());
      const bool is_prose = delimiter == blanks || rows[k].cells.size() == 1;
      if (!heading.lacks_first && is_prose) continue;
    }
    heading.header = k;
    heading.data = k + 1;
    return heading;
  }
  while (heading.data > 0 && !body.is_title(rows[heading.data - 1])) --heading.data;
  return heading;
}

bool counts_up(SampleRows data) {
  Index number = data.front().cells[0].text == "0" ? 0 : 1;
  return std::all_of(data.begin(), data.end(), [&](const SampleRow& row) {
    return row.cells[0].text == std::to_string(number++);
  });
}

Verdict starts_with_numeric_header(SampleRows data, std::size_t width) {
  const auto& first = data.front();
  const auto rest = data.subspan(1);
  if (rest.empty() || first.cells.size() != width) return Verdict::no;
  const auto own = tally(data.first(1), width);
  const auto below = tally(rest, width);
  const bool has_corner =
      first.kind(0) == CellKind::empty || (first.kind(0) == CellKind::text && below[0].texts == 0);

  std::size_t names = 0;
  bool counts_from_zero = true;
  bool all_whole = true;
  std::size_t fractional_columns = 0;
  std::size_t unquoted_columns = 0;
  for (std::size_t k = has_corner ? 1 : 0; k < width; ++k) {
    if (below[k].numbers == 0) continue;
    counts_from_zero = counts_from_zero && first.cells[k].text == std::to_string(names);
    all_whole = all_whole && own[k].whole_numbers == 1;
    fractional_columns += below[k].whole_numbers == 0 ? 1 : 0;
    unquoted_columns += own[k].quoted == 1 && below[k].quoted == 0 ? 1 : 0;
    ++names;
  }
  if (names == 0) return Verdict::no;
  if (unquoted_columns == names) return Verdict::yes;
  if (has_corner) {
    const bool labelled = below[0].texts == rest.size() || counts_up(rest);
    const bool evident = counts_from_zero ? labelled || names >= 2
                                          : labelled && (rest.size() >= 4 || names >= 2) &&
                                                first.kind(0) == CellKind::empty;
    return evident ? Verdict::yes : is_an_axis(first, rest) ? Verdict::perhaps : Verdict::no;
  }
  // pandas writes every float with a point or an exponent, and these names with neither.
  const bool stands_out = all_whole && fractional_columns == names && rest.size() >= 8;
  if (counts_from_zero && names >= 3)
    return fractional_columns > 0 ? Verdict::yes : Verdict::perhaps;
  if (counts_from_zero && names == 2 && stands_out) return Verdict::yes;
  return stands_out || is_an_axis(first, rest) ? Verdict::perhaps : Verdict::no;
}

}  // namespace cosink::sources
