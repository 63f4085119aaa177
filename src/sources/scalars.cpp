#include "sources/scalars.hpp"

#include <algorithm>
#include <array>
#include <bit>
#include <cstdint>
#include <cstring>
#include <limits>

namespace cosink::sources {
namespace {

/// IEEE binary16: a sign, 5 bits of exponent and 10 of fraction.
struct Half {
  std::uint16_t bits;

  explicit operator double() const {
    const unsigned exponent = bits >> 10U & 31U;
    const unsigned fraction = bits & 1023U;
    double size = exponent == 0 ? fraction * 0x1p-24
                                : (1024 + fraction) * 0x1p-25 * static_cast<double>(1U << exponent);
    if (exponent == 31) {
      size = fraction == 0 ? std::numeric_limits<double>::infinity()
                           : std::numeric_limits<double>::quiet_NaN();
    }
    return bits >> 15U != 0 ? -size : size;
  }
};

/// Three bytes in this machine's order.
struct Unsigned24 {
  std::array<std::uint8_t, 3> bytes;

  explicit operator std::uint64_t() const {
    constexpr std::size_t low = std::endian::native == std::endian::little ? 0 : 2;
    return bytes[low] | bytes[1] << 8U | bytes[2 - low] << 16U;
  }
};

template <class Stored, bool swapped>
void convert_from(const Strided& column, std::size_t count, double* out, std::size_t step) {
  [[maybe_unused]] const auto mask = column.scalar.mask;
  for (std::size_t i = 0; i < count; ++i) {
    std::array<char, sizeof(Stored)> bytes{};
    std::memcpy(bytes.data(), column.first + static_cast<std::ptrdiff_t>(i) * column.stride,
                bytes.size());
    if constexpr (swapped) std::reverse(bytes.begin(), bytes.end());
    const auto stored = std::bit_cast<Stored>(bytes);
    if constexpr (std::is_unsigned_v<Stored> || std::is_same_v<Stored, Unsigned24>) {
      using Wide = std::conditional_t<sizeof(Stored) == 8, std::uint64_t, std::int64_t>;
      out[i * step] =
          static_cast<double>(static_cast<Wide>(static_cast<std::uint64_t>(stored) & mask));
    } else {
      out[i * step] = static_cast<double>(stored);
    }
  }
}

using Converter = void (*)(const Strided&, std::size_t, double*, std::size_t);

/// For the first of the types that has the scalar's size; null if none has.
template <class Stored, class... Others>
Converter converter_among(const Scalar& scalar) {
  if (scalar.bytes == sizeof(Stored))
    return scalar.swapped ? convert_from<Stored, true> : convert_from<Stored, false>;
  if constexpr (sizeof...(Others) > 0) return converter_among<Others...>(scalar);
  return nullptr;
}

Converter converter_for(const Scalar& scalar) {
  if (scalar.kind == Scalar::Kind::real)
    return converter_among<Half, float, double, long double>(scalar);
  if (scalar.kind == Scalar::Kind::signed_integer)
    return converter_among<std::int8_t, std::int16_t, std::int32_t, std::int64_t>(scalar);
  return converter_among<std::uint8_t, std::uint16_t, Unsigned24, std::uint32_t, std::uint64_t>(
      scalar);
}

}  // namespace

Scalar Scalar::of(Element element) {
  // Each kind's enumerators double in size.
  const auto doubled_since = [element](Element first, std::size_t bytes) {
    return bytes << (static_cast<unsigned>(element) - static_cast<unsigned>(first));
  };
  if (element >= Element::u8) return {Kind::unsigned_integer, doubled_since(Element::u8, 1)};
  if (element >= Element::i8) return {Kind::signed_integer, doubled_since(Element::i8, 1)};
  return {Kind::real, doubled_since(Element::f16, 2)};
}

bool Scalar::supported() const { return converter_for(*this) != nullptr; }

void convert(const Strided& column, std::size_t count, double* out, std::size_t step) {
  if (const auto converter = converter_for(column.scalar)) converter(column, count, out, step);
}

Block gather_rows(const Array& array, const Projection& projection, Index first, Index rows) {
  const auto from_first = [first](const StridedColumn& column) {
    return Strided{static_cast<const char*>(column.data) + first * column.stride, column.stride,
                   Scalar::of(column.element)};
  };
  auto block = gather_columns(projection, rows, [&](std::size_t place) {
    if (!array.separate_columns.empty()) return from_first(array.separate_columns[place]);
    const auto offset = first * array.row_stride + static_cast<Index>(place) * array.column_stride;
    return Strided{static_cast<const char*>(array.data) + offset, array.row_stride,
                   Scalar::of(array.element)};
  });
  if (array.weight_column && rows > 0) {
    block.weights.resize(rows);
    convert(from_first(*array.weight_column), rows, block.weights.data(), 1);
  } else if (!array.weights.empty()) {
    const auto weights = array.weights.subspan(first, rows);
    block.weights.assign(weights.begin(), weights.end());
  }
  return block;
}

}  // namespace cosink::sources
