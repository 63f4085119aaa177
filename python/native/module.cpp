/// The extension `cosink._core`. The package checks and converts arguments before they come here.
#include <nanobind/stl/optional.h>
#include <omp.h>

#include "bound.hpp"
#include "cosink/compress.hpp"
#include "cosink/incremental.hpp"
#include "geometry/units.hpp"
#include "parallel/runtime.hpp"
#include "plan/entries.hpp"
#include "plan/roughness.hpp"

namespace cosink::python {
namespace {

using BoundIncremental = Bound<Incremental>;

BoundSolution solve_inputs(nb::handle source, nb::handle target, const nb::dict& given,
                           nb::handle progress, const BoundSolution* earlier) {
  const auto interpreter = std::make_shared<Interpreter>();
  const auto from = input_from(source, *interpreter);
  const auto to = input_from(target, *interpreter);
  const auto options = options_from(given);
  const auto context = Interpreter::context(interpreter, progress);
  return BoundSolution::make(interpreter, [&] {
    return earlier != nullptr ? solve_from(earlier->object, from, to, options, context)
                              : solve(from, to, options, context);
  });
}

nb::tuple compress_input(nb::handle input, Index points, const nb::dict& given,
                         nb::handle progress) {
  const auto interpreter = std::make_shared<Interpreter>();
  const auto from = input_from(input, *interpreter);
  const auto options = options_from(given);
  const auto context = Interpreter::context(interpreter, progress);
  Subset kept;
  interpreter->run([&] { kept = compress(from, points, options, context); });
  const auto count = kept.rows.size();
  nb::list columns;
  for (const auto& name : kept.columns) columns.append(to_python(name));
  return nb::make_tuple(to_numpy(std::move(kept.points)),
                        to_numpy(std::move(kept.weights), {count}),
                        to_numpy(std::move(kept.rows), {count}), nb::tuple(columns));
}

BoundSolution load_solution(nb::handle path, const nb::dict& given) {
  const auto interpreter = std::make_shared<Interpreter>();
  const auto file = text_from(path);
  const auto compute = options_from(given).compute;
  const auto context = Interpreter::context(interpreter);
  return BoundSolution::make(interpreter, [&] { return Solution::load(file, compute, context); });
}

void save_solution(BoundSolution& self, nb::handle path) {
  const auto file = text_from(path);
  self.interpreter->run([&] { self.object.save(file); });
}

nb::tuple atoms_of(BoundSolution& self, nb::handle side) {
  const auto& atoms = self.object.atoms(choice_from<Side>(side, "side"));
  const auto count = atoms.weights.size();
  return nb::make_tuple(to_numpy(atoms.points), to_numpy(atoms.weights, {count}),
                        to_numpy(atoms.potential, {count}), to_numpy(atoms.rows, {count}));
}

nb::object evaluate_points(BoundSolution& self, nb::handle what, const Matrix& points,
                           nb::handle side) {
  const auto quantity = choice_from<Quantity>(what, "what");
  const auto own_side = choice_from<Side>(side, "side");
  Points results;
  self.interpreter->run(
      [&] { results = self.object.evaluate(quantity, view_of(points), own_side); });
  return to_numpy(std::move(results));
}

void evaluate_file(BoundSolution& self, nb::handle what, nb::handle points, nb::handle side,
                   nb::handle out, const nb::dict& given) {
  const auto quantity = choice_from<Quantity>(what, "what");
  const auto own_side = choice_from<Side>(side, "side");
  const File file{.path = text_from(points)};
  const auto path = text_from(out);
  const auto selection = options_from(given).selection;
  self.interpreter->run([&] { self.object.evaluate(quantity, file, own_side, path, selection); });
}

nb::object carry_values(BoundSolution& self, const Matrix& values, nb::handle partners,
                        const Matrix& points) {
  const Atoms atoms{.points = copy_of(nb::cast<Matrix>(partners.attr("points"))),
                    .weights = copy_of(nb::cast<Vector>(partners.attr("weights"))),
                    .potential = copy_of(nb::cast<Vector>(partners.attr("potential")))};
  Points means;
  self.interpreter->run(
      [&] { means = self.object.carry(view_of(values), atoms, view_of(points)); });
  return to_numpy(std::move(means));
}

/// The entries and, where only each row's `largest` are kept, their columns.
nb::tuple plan_between(BoundSolution& self, const Matrix& x, const Vector& x_heights,
                       const Matrix& y, const Vector& y_heights, std::optional<std::size_t> largest,
                       std::optional<int> threads) {
  const auto rows = x.shape(0);
  const auto width = largest.value_or(y.shape(0));
  std::vector<double> entries;
  std::vector<Index> columns;
  self.interpreter->run([&] {
    const ThreadScope team(threads.value_or(omp_get_max_threads()));
    const Units units(self.object.options(), self.object.report().dimension);
    const Plan plan({units.scaled(view_of(x)), copy_of(x_heights)},
                    {units.scaled(view_of(y)), copy_of(y_heights)},
                    metric_of(self.object.options(), self.object.report().dimension),
                    self.object.report().eps, [&] {
                      if (self.interpreter->should_stop()) throw Stopped("stopped on request");
                    });
    entries.resize(rows * width);
    columns.resize(largest ? rows * width : 0);
    largest ? plan.fill_largest(width, entries, columns) : plan.fill(entries);
  });
  const auto kept = columns.size();
  return nb::make_tuple(to_numpy(std::move(entries), {rows, width}),
                        to_numpy(std::move(columns), {kept}));
}

nb::tuple coupling_of(BoundSolution& self) {
  Coupling matrix;
  self.interpreter->run([&] { matrix = self.object.coupling(); });
  const auto entries = matrix.masses.size();
  const auto starts = matrix.starts.size();
  return nb::make_tuple(to_numpy(std::move(matrix.masses), {entries}),
                        to_numpy(std::move(matrix.targets), {entries}),
                        to_numpy(std::move(matrix.starts), {starts}), matrix.columns);
}

nb::str roughness(const BoundSolution& self) {
  return to_python(roughness_of(self.object.report(), self.object.options()));
}

BoundIncremental start_incremental(const nb::dict& given) {
  const auto interpreter = std::make_shared<Interpreter>();
  const auto options = options_from(given);
  const auto context = Interpreter::context(interpreter);
  return BoundIncremental::make(interpreter, [&] { return Incremental(options, context); });
}

void add_batches(BoundIncremental& self, nb::handle source, nb::handle target) {
  const auto from = source.is_none() ? std::nullopt : std::optional(array_from(source));
  const auto to = target.is_none() ? std::nullopt : std::optional(array_from(target));
  self.interpreter->run([&] {
    if (from && to) {
      self.object.add(*from, *to);
    } else if (from || to) {
      self.object.add(from ? Side::source : Side::target, from ? *from : *to);
    }
  });
}

BoundSolution current_estimate(BoundIncremental& self) {
  return BoundSolution::make(self.interpreter, [&] { return self.object.estimate(); });
}

}  // namespace

NB_MODULE(_core, extension) {
  translate_errors();
  // A notebook or a daemon thread may hold a solution when Python exits.
  nb::set_leak_warnings(false);
  extension.attr("version") = COSINK_PYTHON_VERSION;
  extension.attr("option_kinds") = option_kinds();
  extension.def("solve", solve_inputs, nb::arg(), nb::arg(), nb::arg(), nb::arg().none(),
                nb::arg().none());
  extension.def("compress", compress_input, nb::arg(), nb::arg(), nb::arg(), nb::arg().none());
  extension.def("load", load_solution);
  extension.def("incremental", start_incremental);
  // GNU OpenMP ends its threads at either kind of pause. LLVM's looks after a fork itself, and
  // aborts in the child after a hard one.
  extension.def("release_threads", [] { return omp_pause_resource_all(omp_pause_soft) == 0; });
  bind_jobs(extension);
  nb::class_<BoundSolution> solution(extension, "Solution");
  bind_row_plan(solution);
  solution.def("report", [](const BoundSolution& self) { return to_python(self.object.report()); })
      .def("options", [](const BoundSolution& self) { return to_python(self.object.options()); })
      .def("save", save_solution)
      .def("atoms", atoms_of)
      .def("evaluate", evaluate_points)
      .def("evaluate_file", evaluate_file)
      .def("coupling", coupling_of)
      .def("roughness", roughness)
      .def("carry", carry_values)
      .def("plan", plan_between, nb::arg(), nb::arg(), nb::arg(), nb::arg(), nb::arg().none(),
           nb::arg().none());
  nb::class_<BoundIncremental>(extension, "Incremental")
      .def("add", add_batches, nb::arg().none(), nb::arg().none())
      .def("estimate", current_estimate);
}

}  // namespace cosink::python
