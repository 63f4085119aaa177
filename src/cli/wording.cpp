#include "cli/wording.hpp"

#include <fmt/format.h>

#include <cmath>

namespace cosink::cli {

std::string counted(Index count, std::string_view noun) {
  auto digits = std::to_string(count);
  for (auto end = digits.size(); end > 3; end -= 3) digits.insert(end - 3, ",");
  return fmt::format("{} {}{}", digits, noun, count == 1 ? "" : "s");
}

std::string duration(double seconds) {
  const auto whole = std::llround(seconds);
  if (whole >= 3600) return fmt::format("{} h {:02} min", whole / 3600, whole / 60 % 60);
  if (whole >= 60) return fmt::format("{} min {:02} s", whole / 60, whole % 60);
  return fmt::format("{:.3g} s", std::round(seconds * 1000) / 1000);
}

std::string amount(double bytes) {
  constexpr double rounds_to_1000 = 999.5;
  for (const char* unit : {"kB", "MB", "GB"}) {
    bytes /= 1000;
    if (bytes < rounds_to_1000) return fmt::format("{:.3g} {}", bytes, unit);
  }
  return fmt::format("{:.3g} TB", bytes / 1000);
}

}  // namespace cosink::cli
