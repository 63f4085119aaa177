#pragma once

#include <bit>
#include <cstddef>
#include <functional>
#include <optional>
#include <span>
#include <string>
#include <type_traits>
#include <utility>
#include <variant>
#include <vector>

#include "cosink/points.hpp"

namespace cosink {

/// A table, NPY file, HDF5 dataset or group, pattern, folder or pipe. All ranks name the same one.
struct File {
  std::string path;
  /// A column's name, or a file with a weight a row. Empty means uniform.
  std::string weights;
};

enum class Element { f16, f32, f64, i8, i16, i32, i64, u8, u16, u32, u64 };

/// A borrowed column in native byte order: a plain array, or one member of an array of structs.
struct StridedColumn {
  const void* data = nullptr;
  Element element = Element::f64;
  std::ptrdiff_t stride = sizeof(double);  ///< in bytes

  /// Such as `of(x.data())`, or `of(&particles->mass, sizeof(Particle))`.
  template <class Number>
  static StridedColumn of(const Number* first, std::ptrdiff_t stride = sizeof(Number)) {
    static_assert(std::is_arithmetic_v<Number> && sizeof(Number) <= sizeof(double));
    // Each kind's enumerators double in size.
    constexpr int doublings = std::bit_width(sizeof(Number)) - 1;
    constexpr int of_one_byte = std::is_floating_point_v<Number>
                                    ? static_cast<int>(Element::f16) - 1
                                : std::is_signed_v<Number> ? static_cast<int>(Element::i8)
                                                           : static_cast<int>(Element::u8);
    return {first, static_cast<Element>(of_one_byte + doublings), stride};
  }
};

/// A borrowed matrix in native byte order, a point a row. Each rank passes its own rows.
struct Array {
  const void* data = nullptr;
  Element element = Element::f64;
  std::size_t rows = 0;
  std::size_t columns = 0;
  std::ptrdiff_t row_stride = 0;     ///< in bytes
  std::ptrdiff_t column_stride = 0;  ///< in bytes
  std::span<const double> weights;   ///< one a row; empty means uniform
  std::vector<std::string> names;    ///< one a column, or none
  /// Columns that lie apart, in place of `data` and its strides.
  std::vector<StridedColumn> separate_columns;
  /// In place of `weights`.
  std::optional<StridedColumn> weight_column;

  bool has_weights() const { return !weights.empty() || weight_column; }

  /// The particles of a simulation, where they lie. A rank with no rows may pass null pointers.
  static Array of_columns(std::size_t rows, std::vector<StridedColumn> columns,
                          std::optional<StridedColumn> weights = std::nullopt) {
    return {.rows = rows,
            .columns = columns.size(),  // NOLINT(bugprone-use-after-move): braces keep order
            .separate_columns = std::move(columns),
            .weight_column = weights};
  }

  static Array of(PointsView points, std::span<const double> weights = {}) {
    return {.data = points.coordinates().data(),
            .rows = points.size(),
            .columns = points.dimension(),
            .row_stride = static_cast<std::ptrdiff_t>(points.dimension() * sizeof(double)),
            .column_stride = sizeof(double),
            .weights = weights};
  }
};

struct Gaussian {
  std::vector<double> mean;
  std::vector<std::vector<double>> covariance;
};

/// An endless stream of draws; `Options::samples` says how many to take.
struct Mixture {
  std::vector<Gaussian> components;
  std::vector<double> weights;  ///< empty means equal
};

struct Batch {
  Points points;
  std::vector<double> weights;     ///< empty means 1 each
  std::vector<std::string> names;  ///< one a column, or none; the same in every batch
};

/// Called until it returns nothing, from the calling thread. Each rank supplies its own batches.
using Batches = std::function<std::optional<Batch>()>;

using Input = std::variant<File, Array, Mixture, Batches>;

}  // namespace cosink
