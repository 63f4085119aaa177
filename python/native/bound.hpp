#pragma once

#include <functional>
#include <memory>
#include <optional>

#include "convert.hpp"

namespace cosink::python {

/// An object of the library, with the line to Python that its callbacks use.
template <class Object>
struct Bound {
  Object object;
  std::shared_ptr<Interpreter> interpreter;

  static Bound make(std::shared_ptr<Interpreter> interpreter, const std::function<Object()>& work) {
    std::optional<Object> made;
    interpreter->run([&] { made.emplace(work()); });
    return {std::move(made).value(), std::move(interpreter)};
  }
};
using BoundSolution = Bound<Solution>;

/// Adds the methods that use the plan between rows.
void bind_row_plan(nb::class_<BoundSolution>& solution);
/// Adds `differentiate`, `pairwise` and `barycentre`.
void bind_jobs(nb::module_& extension);

}  // namespace cosink::python
