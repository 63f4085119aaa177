#include <algorithm>
#include <array>

#include "convert.hpp"

namespace cosink::python {
namespace {

Element element_of(nb::dlpack::dtype type) {
  constexpr nb::dlpack::dtype half{static_cast<std::uint8_t>(nb::dlpack::dtype_code::Float), 16, 1};
  // In the order of the enumerators.
  const std::array types{half,
                         nb::dtype<float>(),
                         nb::dtype<double>(),
                         nb::dtype<std::int8_t>(),
                         nb::dtype<std::int16_t>(),
                         nb::dtype<std::int32_t>(),
                         nb::dtype<std::int64_t>(),
                         nb::dtype<std::uint8_t>(),
                         nb::dtype<std::uint16_t>(),
                         nb::dtype<std::uint32_t>(),
                         nb::dtype<std::uint64_t>()};
  const auto* found = std::find(types.begin(), types.end(), type);
  if (found == types.end()) throw InputError("points must be real numbers");
  return static_cast<Element>(found - types.begin());
}

std::span<const double> weights_of(nb::handle table) {
  const nb::object weights = table.attr("weights");
  return weights.is_none() ? std::span<const double>() : view_of(nb::cast<Vector>(weights, false));
}

std::optional<Batch> next_batch(nb::handle iterator) {
  const auto table = nb::steal(PyIter_Next(iterator.ptr()));
  if (!table.is_valid()) {
    if (PyErr_Occurred() != nullptr) throw nb::python_error();
    return std::nullopt;
  }
  const auto weights = weights_of(table);
  return Batch{.points = copy_of(nb::cast<Matrix>(table.attr("points"))),
               .weights = {weights.begin(), weights.end()},
               .names = texts_from(table.attr("names"))};
}

}  // namespace

nb::str to_python(const std::string& text) {
  auto* decoded = PyUnicode_DecodeFSDefaultAndSize(text.data(), std::ssize(text));
  if (decoded == nullptr) throw nb::python_error();
  return nb::steal<nb::str>(decoded);
}

std::string text_from(nb::handle text) {
  PyObject* encoded = nullptr;
  if (PyUnicode_FSConverter(text.ptr(), static_cast<void*>(&encoded)) == 0)
    throw nb::python_error();
  const auto bytes = nb::steal<nb::bytes>(encoded);
  return {bytes.c_str(), bytes.size()};
}

std::vector<std::string> texts_from(nb::handle texts) {
  std::vector<std::string> all;
  for (const auto text : texts) all.push_back(text_from(text));
  return all;
}

Array array_from(nb::handle table) {
  const auto points = nb::cast<nb::ndarray<nb::ro, nb::ndim<2>>>(table.attr("points"), false);
  const auto item = static_cast<std::ptrdiff_t>(points.itemsize());
  return {.data = points.data(),
          .element = element_of(points.dtype()),
          .rows = points.shape(0),
          .columns = points.shape(1),
          .row_stride = points.stride(0) * item,
          .column_stride = points.stride(1) * item,
          .weights = weights_of(table),
          .names = texts_from(table.attr("names"))};
}

Input input_from(nb::handle input, Interpreter& interpreter) {
  if (nb::hasattr(input, "points")) return array_from(input);
  if (nb::hasattr(input, "covariance")) {
    Gaussian gaussian{copy_of(nb::cast<Vector>(input.attr("mean")))};
    for (const auto row : nb::iter(input.attr("covariance")))
      gaussian.covariance.push_back(copy_of(nb::cast<Vector>(row)));
    return Mixture{{std::move(gaussian)}};
  }
  if (nb::hasattr(input, "path")) {
    return File{text_from(input.attr("path")), text_from(input.attr("weights"))};
  }
  return Batches([input, &interpreter] {
    std::optional<Batch> batch;
    if (!interpreter.call_back([&] { batch = next_batch(input); })) {
      throw Error("the iterator of batches failed");
    }
    return batch;
  });
}

}  // namespace cosink::python
