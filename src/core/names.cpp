#include "core/names.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <array>

#include "cosink/errors.hpp"

namespace cosink {
namespace {

using namespace std::string_view_literals;

constexpr std::array methods{"corrective"sv, "compressed"sv, "online"sv, "sinkhorn"sv};
constexpr std::array compressions{"local"sv, "fourier"sv, "gauss"sv};
constexpr std::array fits{"nnls"sv, "caratheodory"sv};
constexpr std::array backends{"auto"sv, "cpu"sv, "cuda"sv, "kokkos"sv, "reference"sv};
constexpr std::array precisions{"auto"sv, "single"sv, "double"sv};
constexpr std::array decimals{"auto"sv, "point"sv, "comma"sv};
constexpr std::array sides{"source"sv, "target"sv};
constexpr std::array quantities{"potential"sv, "gradient"sv, "map"sv, "debiased-potential"sv};

}  // namespace

std::span<const std::string_view> spellings(Method) { return methods; }
std::span<const std::string_view> spellings(Compression) { return compressions; }
std::span<const std::string_view> spellings(Fit) { return fits; }
std::span<const std::string_view> spellings(Backend) { return backends; }
std::span<const std::string_view> spellings(Precision) { return precisions; }
std::span<const std::string_view> spellings(Decimal) { return decimals; }
std::span<const std::string_view> spellings(Side) { return sides; }
std::span<const std::string_view> spellings(Quantity) { return quantities; }

std::string with_dashes(std::string_view name) {
  std::string spelled(name);
  std::replace(spelled.begin(), spelled.end(), '_', '-');
  return spelled;
}

std::size_t find_spelling(std::span<const std::string_view> choices, std::string_view text,
                          std::string_view option) {
  const auto found = std::find(choices.begin(), choices.end(), text);
  if (found == choices.end()) {
    throw InputError(
        fmt::format("{}: \"{}\" is not one of {}", option, text, fmt::join(choices, ", ")));
  }
  return static_cast<std::size_t>(found - choices.begin());
}

}  // namespace cosink
