/// Between the library's types and what the package's Python code prepares or expects.
#pragma once

#include <nanobind/nanobind.h>
#include <nanobind/ndarray.h>

#include <memory>
#include <span>
#include <string>
#include <utility>
#include <vector>

#include "core/names.hpp"
#include "cosink/cosink.hpp"
#include "interpreter.hpp"

namespace cosink::python {

using Vector = nb::ndarray<const double, nb::ndim<1>, nb::c_contig>;
using Matrix = nb::ndarray<const double, nb::ndim<2>, nb::c_contig>;

/// Text crosses as file names do, so that bytes which are not UTF-8 survive.
nb::str to_python(const std::string& text);
std::string text_from(nb::handle text);
std::vector<std::string> texts_from(nb::handle texts);

template <class Choice>
Choice choice_from(nb::handle text, const char* option) {
  return parse_choice<Choice>(text_from(text), option);
}

inline std::span<const double> view_of(const Vector& vector) {
  return {vector.data(), vector.size()};
}
inline PointsView view_of(const Matrix& matrix) {
  return {{matrix.data(), matrix.size()}, matrix.shape(1)};
}
inline std::vector<double> copy_of(const Vector& vector) {
  return {view_of(vector).begin(), view_of(vector).end()};
}
inline Points copy_of(const Matrix& matrix) {
  Points points{.dimension = matrix.shape(1)};
  points.append(view_of(matrix));
  return points;
}

/// Hands the numbers to NumPy without a copy.
template <class Number>
nb::object to_numpy(std::vector<Number> numbers, std::initializer_list<std::size_t> shape) {
  auto owned = std::make_unique<std::vector<Number>>(std::move(numbers));
  const nb::capsule owner(
      owned.get(), [](void* held) noexcept { delete static_cast<std::vector<Number>*>(held); });
  return nb::ndarray<nb::numpy, Number>(owned.release()->data(), shape, owner).cast();
}
inline nb::object to_numpy(Points points) {
  const auto rows = points.size();
  return to_numpy(std::move(points.coordinates), {rows, points.dimension});
}

/// Borrows from a `Table`, which must outlive the result.
Array array_from(nb::handle table);
/// Borrows from a `File`, a `Gaussian`, a `Table` or an iterator of those, which must outlive the
/// result.
Input input_from(nb::handle input, Interpreter& interpreter);

Options options_from(const nb::dict& given);
/// For each option, the name of the conversion that the package applies to it.
nb::dict option_kinds();
nb::dict to_python(const Options& options);
nb::dict to_python(const Report& report);

}  // namespace cosink::python
