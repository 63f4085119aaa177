#include "sources/formats/fcs/fcs.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <bit>
#include <cmath>
#include <utility>

#include "sources/columns/selection.hpp"
#include "sources/columns/spelling.hpp"
#include "sources/formats/binary_rows.hpp"
#include "sources/formats/fcs/keywords.hpp"
#include "sources/formats/lines.hpp"

namespace cosink::sources {
namespace {

constexpr Index fcs_header_bytes = 42;  // Up to the offsets of the data.
/// The header's fields have eight digits. Some writers put this for a larger offset, and not 0.
constexpr Index largest_header_offset = 99'999'999;

/// From a first byte to a last. 0 stands for one that is not given.
struct Segment {
  Index first = 0;
  Index last = 0;

  bool has_end() const { return last > first; }
  Index bytes() const { return last - first + 1; }
};

Segment segment_in_header(std::string_view header, std::size_t at) {
  const auto offset = [&](std::size_t field) {
    const auto value = count_in(header.substr(field, 8)).value_or(0);
    return value == largest_header_offset ? 0 : value;
  };
  return {offset(at), offset(at + 8)};
}

bool fcs_is_swapped(const FcsKeywords& keywords) {
  auto order = keywords.text("$BYTEORD");
  std::erase_if(order, [](char c) { return c == ',' || c == ' '; });
  const bool little = std::string_view("12345678").starts_with(order);
  if (order.empty() || !(little || std::string_view("87654321").ends_with(order)))
    keywords.refuse("$BYTEORD", "only 1,2,3,4 and 4,3,2,1 are read");
  return little != (std::endian::native == std::endian::little);
}

Scalar scalar_of_channel(const FcsKeywords& keywords, const std::string& channel, bool swapped) {
  const auto type_keyword =
      keywords.text(channel + "DATATYPE").empty() ? "$DATATYPE" : channel + "DATATYPE";
  const auto type = folded(keywords.text(type_keyword));
  if (type != "i" && type != "f" && type != "d")
    keywords.refuse(type_keyword, "only I, F and D are read: export the file as FCS 3");
  const auto bits = keywords.required_count(channel + "B");
  Scalar scalar{type == "i" ? Scalar::Kind::unsigned_integer : Scalar::Kind::real,
                static_cast<std::size_t>(bits / 8), swapped};
  if (type != "i" && bits != (type == "f" ? 32 : 64))
    keywords.refuse(channel + "B", "that is not the width of its type");
  if (bits % 8 != 0 || !scalar.supported())
    keywords.refuse(channel + "B", "only 8, 16, 24, 32 and 64 bits are read");
  // Instruments keep flags in the bits above a channel's range.
  const double range = number_in(keywords.text(channel + "R")).value_or(0);
  if (type == "i" && range >= 1 && range < 0x1p63)
    scalar.mask = std::bit_ceil(static_cast<std::uint64_t>(std::ceil(range))) - 1;
  return scalar;
}

/// A channel that is asked for by its marker is called so. Another file may hold that marker on
/// another detector, and is then matched by the marker too.
void prefer_requested_markers(Schema& schema, const Selection& selection) {
  for (const auto& request : selection.columns) {
    const auto place = find_column(schema, request);
    if (!place) continue;
    auto& column = schema.columns[*place];
    if (folded(column.alias) == folded(request) && folded(column.name) != folded(request))
      std::swap(column.name, column.alias);
  }
}

BinaryRows fcs_channels(const FcsKeywords& keywords, const std::string& name) {
  if (const auto mode = folded(keywords.text("$MODE")); !mode.empty() && mode != "l")
    keywords.refuse("$MODE", "histograms hold no events; only list mode (L) is read");
  const auto channels = keywords.required_count("$PAR");
  if (channels == 0 || std::cmp_greater(channels, most_channels))
    keywords.refuse("$PAR", fmt::format("a file may have from 1 to {} channels", most_channels));
  BinaryRows layout{.schema = Schema::unnamed(name, channels)};
  const bool swapped = fcs_is_swapped(keywords);
  for (Index k = 0; k < channels; ++k) {
    const auto channel = fmt::format("$P{}", k + 1);
    layout.add_field(scalar_of_channel(keywords, channel, swapped));
    auto& column = layout.schema.columns[k];
    column.name = keywords.text(channel + "N");
    column.alias = keywords.text(channel + "S");
    if (column.name.empty()) std::swap(column.name, column.alias);
    if (!column.name.empty()) layout.schema.naming = Naming::given;
  }
  return layout;
}

/// The header and the text both say where the events are, and either may be blank or wrong. An end
/// is often off by one.
Segment choose_data_segment(Segment in_header, Segment in_text, std::optional<Index> events,
                            const BinaryRows& layout) {
  const auto fits = [&](Segment segment) {
    if (segment.first == 0 || !segment.has_end()) return false;
    const auto holds_exactly = [&](Index bytes) {
      return bytes % layout.row_bytes == 0 && bytes / layout.row_bytes == events;
    };
    return !events || segment.bytes() / layout.row_bytes == events ||
           holds_exactly(segment.bytes() + 1) || holds_exactly(segment.bytes() - 1);
  };
  if (in_header.first == 0) in_header.first = in_text.first;
  if (in_text.first == 0) in_text.first = in_header.first;
  const bool same_start = in_header.first == in_text.first;
  if (fits(in_header) != fits(in_text)) return fits(in_text) ? in_text : in_header;
  const bool no_end = !in_header.has_end() && !in_text.has_end();
  if (same_start && in_text.first > 0 && (fits(in_text) || (no_end && events))) return in_text;
  throw InputError(fmt::format(
      "{} is damaged: its header puts the data at bytes {} to {} and its text at {} to {}, for {} "
      "events of {} bytes; export it again",
      layout.schema.origin, in_header.first, in_header.last, in_text.first, in_text.last,
      events ? std::to_string(*events) : "any number of", layout.row_bytes));
}

}  // namespace

bool is_fcs(std::string_view head) {
  return head.size() >= 10 && head.starts_with("FCS") && head[4] == '.' &&
         head.substr(6, 4) == "    ";
}

std::unique_ptr<Part> open_fcs(std::unique_ptr<Bytes> bytes, const std::string& name,
                               const Selection& selection) {
  std::string header(bytes->view(0, fcs_header_bytes));
  header.resize(fcs_header_bytes, ' ');
  const auto text = segment_in_header(header, 10);
  if (text.first < fcs_header_bytes || !text.has_end())
    throw InputError(name + " is damaged: its header does not say where its text is");
  if (std::cmp_greater(text.bytes(), longest_fcs_text))
    throw InputError(fmt::format("{}: its text is longer than the limit of {} MiB", name,
                                 longest_fcs_text >> 20U));
  auto in_header = segment_in_header(header, 26);
  // A pipe cannot go back for events that come before their description.
  if (!bytes->size() && in_header.first < text.first) bytes = copied_to_file(*bytes);
  // Some writers end the text on the first byte of the data.
  const auto text_bytes = text.bytes() - (text.last == in_header.first ? 1 : 0);
  const auto view = bytes->view(text.first, text_bytes);
  if (std::ssize(view) < text_bytes) throw InputError(name + " is truncated within its text");
  const FcsKeywords keywords(view, name);

  auto layout = fcs_channels(keywords, name);
  prefer_requested_markers(layout.schema, selection);
  const auto events = keywords.count("$TOT");
  if (events == 0) return open_binary_rows(std::move(bytes), std::move(layout));
  const Segment in_text{std::min(keywords.count("$BEGINDATA").value_or(0), largest_file),
                        std::min(keywords.count("$ENDDATA").value_or(0), largest_file)};
  const auto data = choose_data_segment(in_header, in_text, events, layout);
  layout.data_offset = data.first;
  const bool short_by_one = layout.row_bytes > 2 && (data.bytes() + 1) % layout.row_bytes == 0;
  layout.rows = events.value_or((data.bytes() + (short_by_one ? 1 : 0)) / layout.row_bytes);
  const bool before_text = data.first < text.first && bytes->size() &&
                           layout.rows <= (text.first - data.first) / layout.row_bytes;
  if (data.first < fcs_header_bytes || (data.first < text.last && !before_text))
    throw InputError(name + " is damaged: its data would overlap its text; export it again");
  if (count_in(keywords.text("$NEXTDATA")) > 0)
    layout.schema.remarks.push_back(name + " holds several data sets, of which the first is read");
  return open_binary_rows(std::move(bytes), std::move(layout));
}

}  // namespace cosink::sources
