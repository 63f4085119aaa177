#include "sources/columns/spelling.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>
#include <utf8proc.h>

#include <algorithm>
#include <array>
#include <cstdlib>
#include <memory>
#include <optional>
#include <span>

namespace cosink::sources {
namespace {

const utf8proc_uint8_t* as_octets(std::string_view bytes) {
  return reinterpret_cast<const utf8proc_uint8_t*>(bytes.data());
}

std::optional<std::u32string> from_utf8(std::string_view bytes) {
  std::u32string letters;
  while (!bytes.empty()) {
    utf8proc_int32_t letter = 0;
    const auto length = utf8proc_iterate(as_octets(bytes), std::ssize(bytes), &letter);
    if (length <= 0) return std::nullopt;
    letters += static_cast<char32_t>(letter);
    bytes.remove_prefix(length);
  }
  return letters;
}

std::u32string from_windows_1252(std::string_view bytes) {
  constexpr std::u32string_view unlike_latin_1 = U"€?‚ƒ„…†‡ˆ‰Š‹Œ?Ž??‘’“”•–—˜™š›œ?žŸ";
  std::u32string letters;
  for (const unsigned char byte : bytes)
    letters += byte >= 0x80 && byte < 0xA0 ? unlike_latin_1[byte - 0x80] : char32_t{byte};
  return letters;
}

bool is_space_or_control(char32_t letter) {
  const bool steers_direction =
      (letter >= 0x2028 && letter <= 0x202F) || (letter >= 0x2066 && letter <= 0x2069);
  return letter <= U' ' || (letter >= 0x7F && letter <= 0xA0) || steers_direction;
}

/// Each run of spaces and control characters becomes one space, or none at either end.
std::u32string visible_letters(std::string_view bytes) {
  const auto as_utf8 = from_utf8(bytes);
  std::u32string letters;
  for (const char32_t letter : as_utf8 ? *as_utf8 : from_windows_1252(bytes)) {
    if (letter == 0xFEFF || letter == 0x200B) continue;  // These have no width.
    if (!is_space_or_control(letter)) {
      letters += letter;
    } else if (!letters.empty() && letters.back() != U' ') {
      letters += U' ';
    }
  }
  if (letters.ends_with(U' ')) letters.pop_back();
  return letters;
}

std::string to_utf8(std::u32string_view letters) {
  std::string text;
  for (const char32_t letter : letters) append_utf8(text, letter);
  return text;
}

}  // namespace

void append_utf8(std::string& text, char32_t letter) {
  std::array<utf8proc_uint8_t, 4> octets{};
  const auto length = utf8proc_encode_char(static_cast<utf8proc_int32_t>(letter), octets.data());
  text.append(octets.begin(), octets.begin() + length);
}

std::string printable(std::string_view bytes) { return to_utf8(visible_letters(bytes)); }

std::string folded(std::string_view name) {
  const auto text = printable(name);
  utf8proc_uint8_t* mapped = nullptr;
  const auto length =
      utf8proc_map(as_octets(text), std::ssize(text), &mapped,
                   static_cast<utf8proc_option_t>(UTF8PROC_COMPOSE | UTF8PROC_CASEFOLD));
  const std::unique_ptr<utf8proc_uint8_t, void (*)(void*)> owner(mapped, std::free);
  if (length < 0) throw std::bad_alloc();
  return {mapped, mapped + length};
}

std::string in_quotes(std::string_view bytes) {
  constexpr std::size_t longest = 60;
  const auto letters = visible_letters(bytes);
  return fmt::format("\"{}{}\"", to_utf8(letters.substr(0, longest)),
                     letters.size() > longest ? "..." : "");
}

std::string listed(const std::vector<std::string>& items) {
  const auto shown = std::span(items).first(std::min<std::size_t>(items.size(), 20));
  auto text = fmt::format("{}", fmt::join(shown, ", "));
  if (shown.size() < items.size()) text += fmt::format(" and {} more", items.size() - shown.size());
  return text;
}

}  // namespace cosink::sources
