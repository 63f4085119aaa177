#include "cli/value.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <charconv>
#include <cmath>
#include <optional>

#include "cosink/errors.hpp"

namespace cosink::cli {
namespace {

template <class Number>
std::optional<Number> read_number(std::string_view text) {
  if (text.starts_with('+')) text.remove_prefix(1);
  Number number{};
  const auto [end, error] = std::from_chars(text.data(), text.data() + text.size(), number);
  if (error != std::errc{} || end != text.data() + text.size()) return std::nullopt;
  return number;
}

template <class Integer>
std::optional<Integer> read_count(std::string_view text) {
  if (text.starts_with('-')) return std::nullopt;
  if (const auto exact = read_number<Integer>(text)) return exact;
  const auto real = read_number<double>(text);
  if (!real || !(*real >= 0 && *real < 0x1p63) || *real != std::floor(*real)) return std::nullopt;
  return static_cast<Integer>(*real);
}

std::string without_margins(const std::string& text) {
  const auto first = text.find_first_not_of(' ');
  if (first == std::string::npos) return {};
  return text.substr(first, text.find_last_not_of(' ') - first + 1);
}

}  // namespace

void Value::refuse(std::string_view wanted) const {
  throw InputError(fmt::format("{}: \"{}\" is not {}", where, text, wanted));
}

bool Value::flag() const {
  if (text != "true" && text != "false") refuse("true or false");
  return text == "true";
}

double Value::number() const {
  const auto number = read_number<double>(text);
  if (!number || !std::isfinite(*number)) refuse("a finite number, such as 0.5 or 4e5");
  return *number;
}

Index Value::count() const {
  const auto count = read_count<Index>(text);
  if (!count || *count == 0) refuse("a positive whole number, such as 5000 or 1e8");
  return *count;
}

int Value::threads() const {
  constexpr Index most = 4096;
  const auto count = read_count<Index>(text);
  if (!count || *count == 0 || *count > most) refuse(fmt::format("a count from 1 to {}", most));
  return static_cast<int>(*count);
}

std::uint64_t Value::seed() const {
  const auto seed = read_count<std::uint64_t>(text);
  if (!seed) refuse("a whole number from 0 to 2^64 - 1");
  return *seed;
}

std::vector<std::string> Value::list() const {
  std::vector<std::string> items(1);
  bool quoted = false;
  for (std::size_t i = 0; i < text.size(); ++i) {
    if (quoted && text.compare(i, 2, "\"\"") == 0) {
      items.back() += text[++i];
    } else if (text[i] == '"') {
      quoted = !quoted;
    } else if (text[i] == ',' && !quoted) {
      items.emplace_back();
    } else {
      items.back() += text[i];
    }
  }
  for (auto& item : items) {
    item = without_margins(item);
    if (quoted || item.empty()) refuse("a list such as CD4,CD8 or 2,3");
  }
  return items;
}

std::vector<double> Value::numbers() const {
  std::vector<double> numbers;
  for (const auto& item : list()) numbers.push_back(Value{item, where}.number());
  return numbers;
}

std::string Value::path() const {
  if (text.empty()) refuse("a path");
  return text == "-" ? text : (folder / text).string();
}

std::string Value::weights() const {
  // By its extension, a file that is missing is still reported as a file.
  constexpr std::array extensions{".csv", ".tsv", ".txt", ".gz", ".npy", ".h5", ".hdf5"};
  const auto file = folder / text.substr(0, text.find(":/"));
  std::error_code unreadable;
  const bool is_file = std::count(extensions.begin(), extensions.end(), file.extension()) > 0 ||
                       std::filesystem::is_regular_file(file, unreadable);
  return is_file ? path() : text;
}

}  // namespace cosink::cli
