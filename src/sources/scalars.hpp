#pragma once

#include <cstddef>
#include <cstdint>

#include "cosink/input.hpp"
#include "sources/block.hpp"

namespace cosink::sources {

/// How a binary number is stored.
struct Scalar {
  enum class Kind { real, signed_integer, unsigned_integer };
  Kind kind = Kind::real;
  std::size_t bytes = sizeof(double);
  bool swapped = false;                    ///< in the byte order that is not this machine's
  std::uint64_t mask = ~std::uint64_t{0};  ///< the bits of an unsigned integer that count

  static Scalar of(Element element);
  bool supported() const;
};

/// One column of binary numbers, with no promise of alignment.
struct Strided {
  const char* first = nullptr;
  std::ptrdiff_t stride = 0;  ///< in bytes
  Scalar scalar;
};

/// Converts `count` numbers into `out[0]`, `out[step]` and so on.
void convert(const Strided& column, std::size_t count, double* out, std::size_t step);

/// The projected columns of `rows` rows, unscreened. `column_at(place)` gives a `Strided` that need
/// only last until its next call.
template <class ColumnAt>
Block gather_columns(const Projection& projection, Index rows, ColumnAt column_at) {
  const auto dimension = projection.coordinates.size();
  Block block{.rows = rows};
  if (rows == 0) return block;
  block.coordinates.resize(rows * dimension);
  for (std::size_t k = 0; k < dimension; ++k)
    convert(column_at(projection.coordinates[k]), rows, &block.coordinates[k], dimension);
  if (projection.weight) {
    block.weights.resize(rows);
    convert(column_at(*projection.weight), rows, block.weights.data(), 1);
  }
  return block;
}

/// Rows of an array with their weights, unscreened.
Block gather_rows(const Array& array, const Projection& projection, Index first, Index rows);

}  // namespace cosink::sources
