/// Text from a file, made fit to compare and to show.
#pragma once

#include <string>
#include <string_view>
#include <vector>

namespace cosink::sources {

void append_utf8(std::string& text, char32_t letter);

/// Valid UTF-8 on one line, with nothing that a terminal would obey. Bytes that are not UTF-8 are
/// read as Windows-1252.
std::string printable(std::string_view bytes);

/// Printable, in Unicode's folded case, and with accents composed.
std::string folded(std::string_view name);

/// Printable, cut to a length that suits a message, and within quotation marks.
std::string in_quotes(std::string_view bytes);

/// The first few, separated by commas.
std::string listed(const std::vector<std::string>& items);

}  // namespace cosink::sources
