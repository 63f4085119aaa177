/// The calls that give no solution.
#include "bound.hpp"

namespace cosink::python {
namespace {

/// Borrows from a `Variables` of the package.
Variables variables_from(nb::handle side) {
  return {view_of(nb::cast<Matrix>(side.attr("points"), false)),
          view_of(nb::cast<Vector>(side.attr("weights"), false)),
          nb::cast<bool>(side.attr("by_points")), nb::cast<bool>(side.attr("by_weights"))};
}

nb::tuple differentiate_loss(nb::handle source, nb::handle target, const nb::dict& given) {
  const auto interpreter = std::make_shared<Interpreter>();
  const auto x = variables_from(source);
  const auto y = variables_from(target);
  const auto options = options_from(given);
  const auto context = Interpreter::context(interpreter);
  Derivatives found;
  interpreter->run([&] { found = differentiate(x, y, options, context); });
  const auto flat = [](std::vector<double>& numbers) {
    const auto count = numbers.size();
    return to_numpy(std::move(numbers), {count});
  };
  return nb::make_tuple(found.loss, to_python(found.report.advice),
                        flat(found.source.by_points.coordinates),
                        flat(found.target.by_points.coordinates), flat(found.source.by_weights),
                        flat(found.target.by_weights));
}

/// Runs `job(inputs, options, context)`, without the GIL.
template <class Job>
auto run_on_inputs(const nb::list& given_inputs, const nb::dict& given, nb::handle progress,
                   const Job& job) {
  const auto interpreter = std::make_shared<Interpreter>();
  std::vector<Input> inputs;
  for (const auto input : given_inputs) inputs.push_back(input_from(input, *interpreter));
  const auto options = options_from(given);
  const auto context = Interpreter::context(interpreter, progress);
  decltype(job(inputs, options, context)) found;
  interpreter->run([&] { found = job(inputs, options, context); });
  return found;
}

nb::tuple compare_pairs(const nb::list& inputs, const nb::dict& given, nb::handle progress) {
  auto found = run_on_inputs(inputs, given, progress, pairwise);
  return nb::make_tuple(to_numpy(std::move(found.divergence)), to_numpy(std::move(found.error)),
                        found.eps, found.converged, to_python(found.advice), found.resumed);
}

nb::tuple average_inputs(const nb::list& inputs, Index points, const Vector& shares,
                         const nb::dict& given, nb::handle progress) {
  auto found = run_on_inputs(inputs, given, progress,
                             [&](const auto& all, const auto& options, const auto& context) {
                               return barycentre(all, points, view_of(shares), options, context);
                             });
  return nb::make_tuple(to_numpy(std::move(found.points)), to_python(found.advice));
}

}  // namespace

void bind_jobs(nb::module_& extension) {
  extension.def("differentiate", differentiate_loss);
  extension.def("pairwise", compare_pairs, nb::arg(), nb::arg(), nb::arg().none());
  extension.def("barycentre", average_inputs, nb::arg(), nb::arg(), nb::arg(), nb::arg(),
                nb::arg().none());
}

}  // namespace cosink::python
