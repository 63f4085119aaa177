/// The usual number of a table, such as -0.125 or 1.25e-01, with AVX2 and few branches: its sign
/// and its length vary at random, and a general parser spends half its time on guessing them.
#pragma once

#ifdef __x86_64__

#include <immintrin.h>

#include <algorithm>
#include <array>
#include <bit>
#include <cstdint>
#include <string_view>

/// Marks what may run only if `has_plain_decimals()`.
#define COSINK_PLAIN_DECIMALS [[gnu::target("avx2,bmi,bmi2,lzcnt"), gnu::flatten]]

namespace cosink::sources {

inline bool has_plain_decimals() {
  return __builtin_cpu_supports("avx2") && __builtin_cpu_supports("bmi2");
}

namespace decimal {

/// The bytes that are examined at once.
inline constexpr unsigned window = 32;

/// Stands for a result that is left to the general parser.
inline constexpr std::uint64_t declined = ~std::uint64_t{0};

/// 10⁻ᵏ lies in (`bits`, `bits` + 1] · 2^(`exponent` − 63).
struct Reciprocal {
  std::uint64_t bits;
  int exponent;
};

inline constexpr auto reciprocals = [] {
  std::array<Reciprocal, 28> table{};
  std::uint64_t fives = 1;
  for (int k = 0; k < std::ssize(table); ++k, fives *= 5) {
    const auto width = static_cast<int>(std::bit_width(fives));
    table[k] = {static_cast<std::uint64_t>(((__uint128_t{1} << (63 + width)) - 1) / fives),
                -width - k};
  }
  return table;
}();

COSINK_PLAIN_DECIMALS inline __m256i load(const char* at) {
  return _mm256_loadu_si256(reinterpret_cast<const __m256i*>(at));
}

/// A bit for each byte of the window from `at` that is no digit.
COSINK_PLAIN_DECIMALS inline std::uint32_t other_than_digits(const char* at) {
  // The digits become the ten highest signed bytes, which alone survive the comparison.
  const auto flipped = _mm256_xor_si256(load(at), _mm256_set1_epi8('0' ^ 0x7F));
  return ~_mm256_movemask_epi8(_mm256_cmpgt_epi8(flipped, _mm256_set1_epi8(0x7F - 10)));
}

/// The `count` digits that end at `end`, with one other byte before the last `after_mark` of them.
COSINK_PLAIN_DECIMALS inline std::uint64_t integer_of(const char* end, std::size_t count,
                                                      std::size_t after_mark) {
  // Read from offset n, this keeps the digit in each of a window's last n bytes.
  alignas(2 * window) static constexpr auto keep = [] {
    std::array<char, 2 * window> bytes{};
    std::fill(bytes.begin() + window, bytes.end(), 0x0F);
    return bytes;
  }();
  const auto last = load(&keep[after_mark]);
  const auto earlier = _mm256_andnot_si256(last, load(&keep[count]));
  const auto digits = _mm256_or_si256(_mm256_and_si256(load(end - window), last),
                                      _mm256_and_si256(load(end - window - 1), earlier));
  const auto twos = _mm256_maddubs_epi16(digits, _mm256_set1_epi16(1 << 8 | 10));
  const auto fours = _mm256_madd_epi16(twos, _mm256_set1_epi32(1 << 16 | 100));
  const auto eights = _mm_madd_epi16(
      _mm_packs_epi32(_mm256_castsi256_si128(fours), _mm256_extracti128_si256(fours, 1)),
      _mm_set1_epi32(1 << 16 | 10'000));
  const std::uint64_t leading = std::rotl<std::uint64_t>(_mm_cvtsi128_si64(eights), 32);
  if (leading >= 1000) return declined;
  const std::uint64_t trailing = _mm_extract_epi64(eights, 1);
  return (leading * 100'000'000 + (trailing & 0xFFFFFFFFU)) * 100'000'000 + (trailing >> 32U);
}

/// The bits of the double nearest to `integer` · 10^−`places`, by Eisel and Lemire's method. It
/// declines where the product lies too close to halfway between two doubles to tell.
COSINK_PLAIN_DECIMALS inline std::uint64_t nearest_double(std::uint64_t integer,
                                                          std::size_t places) {
  const auto [reciprocal, exponent] = reciprocals[places];
  const int zeros = std::countl_zero(integer | 1U);
  auto product = static_cast<std::uint64_t>(__uint128_t{integer << zeros} * reciprocal >> 64U);
  const int short_by = static_cast<int>(~product >> 63U);
  product <<= short_by;  // The true product now lies less than 4 above.
  if ((product + 3 - 0x400) % 0x800 <= 3) return declined;
  const std::uint64_t biased = 1022 + 64 + exponent - zeros - short_by;
  return integer == 0 ? 0 : (biased << 52U) + ((product >> 10U) + 1) / 2;
}

}  // namespace decimal

/// Sets the correctly rounded `value` and returns the number's end, or returns null to leave it to
/// the general parser. It reads around `at`, within `text`.
COSINK_PLAIN_DECIMALS inline const char* parse_plain_decimal(const char* at, std::string_view text,
                                                             char mark, double& value) {
  using namespace decimal;
  if (at - text.data() < window || text.data() + text.size() - at < 2 * window) return nullptr;
  const auto negative = static_cast<std::uint32_t>(*at == '-');
  const auto others = other_than_digits(at) ^ negative;
  const std::size_t whole_end = _tzcnt_u32(others);
  const bool has_mark = at[whole_end] == mark;
  const std::size_t length = has_mark ? _tzcnt_u32(others & (others - 1)) : whole_end;
  const auto count = length - negative - (has_mark ? 1 : 0);
  const auto last_digits = has_mark ? length - whole_end - 1 : count;
  if (length >= window || last_digits == 0) return nullptr;
  at += length;
  const auto integer = integer_of(at, count, last_digits);

  auto places = has_mark ? last_digits : 0;
  if ((*at | 0x20) == 'e') {
    const bool has_two_digits = (other_than_digits(at) & 0b11100U) == 0b10000U;
    if ((at[1] != '-' && at[1] != '+') || !has_two_digits) return nullptr;
    const std::size_t exponent = 10 * (at[2] - '0') + at[3] - '0';
    places = at[1] == '-' ? places + exponent : places - exponent;  // Below 0 it wraps round.
    at += 4;
  }
  if (integer == declined || places >= reciprocals.size()) return nullptr;
  const auto magnitude = nearest_double(integer, places);
  if (magnitude == declined) return nullptr;
  value = std::bit_cast<double>(magnitude | std::uint64_t{negative} << 63U);
  return at;
}

}  // namespace cosink::sources

#endif
