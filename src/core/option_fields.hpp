/// The one list of options. It serves the command line, its help, run files, Python, the range
/// checks, JSON, and the settings in results and checkpoints.
#pragma once

#include <string_view>

namespace cosink {

/// The section of the help. Options up to `precision` decide the answer, so files store them.
enum class Topic {
  problem,
  selection,
  sampling,
  method,
  paper,
  precision,
  hardware,
  output,
  long_runs
};

/// The numbers that an option takes.
enum class Bound { none, finite, positive, not_negative };

struct OptionField {
  Topic topic;
  std::string_view name;         ///< as in Python and in files; the command line has - for _
  std::string_view placeholder;  ///< for its value in the help; a flag has none
  std::string_view help;
  Bound bound = Bound::none;
  bool in_json = false;

  bool decides_answer() const { return topic <= Topic::precision; }
};

/// Calls `field(OptionField, member)` for each of the `Options`.
// clang-format off
void list_options(auto& options, auto visit) {
  using enum Topic;
  using enum Bound;
  const auto field = [&](OptionField about, auto& member) { visit(about, member); };
  constexpr bool in_json = true;

  field({problem, "eps", "E", "how much the plan blurs (default: chosen from the data)", not_negative}, options.eps);
  field({problem, "relative_eps", "R", "eps = R x the mean cost between the inputs as they lie", positive}, options.relative_eps);
  field({problem, "cost", "NAME", "sqeuclidean (default), euclidean, cityblock or cosine", none, in_json}, options.cost);
  field({problem, "rho", "R", "unbalanced: drop mass that costs well over R to move", positive, in_json}, options.rho);
  field({problem, "source_rho", "R", "--rho for the source alone", positive, in_json}, options.source_rho);
  field({problem, "target_rho", "R", "--rho for the target alone", positive, in_json}, options.target_rho);
  field({problem, "keep_mass", "", "with a rho: do not scale the weights to mass 1", none, in_json}, options.keep_mass);
  field({problem, "arcsinh", "C", "read asinh(x / C) in place of x, as in cytometry", positive}, options.arcsinh);
  field({problem, "scale", "LIST", "divide each column by a number, or by its spread: std", positive}, options.scale);
  field({problem, "period", "LIST", "a periodic box's length for each column, or 0 for none", not_negative}, options.period);
  field({problem, "divergence", "", "also report how far apart the inputs are; 0 if equal"}, options.divergence);
  field({problem, "divergence_tol", "T", "relative accuracy required of the divergence", positive}, options.divergence_tol);
  field({problem, "significance", "", "also test the divergence against sampling noise"}, options.significance);

  field({selection, "columns", "LIST", "names, positions or ranges such as 1-30 (default: all)"}, options.selection.columns);
  field({selection, "skip_incomplete", "", "drop and count rows with a missing value"}, options.selection.skip_incomplete);
  field({selection, "decimal", "MARK", "point or comma, for a table that leaves it open"}, options.selection.decimal);
  field({selection, "header", "", "a first row of numbers holds the columns' names"}, options.selection.header);
  field({sampling, "samples", "N", "points taken per side, such as 1e8 (default: all)"}, options.samples);

  field({method, "method", "NAME", "corrective (default), compressed, online or sinkhorn", none, in_json}, options.method);
  field({method, "tol", "T", "relative accuracy wanted of the value (default: 1e-3)", positive, in_json}, options.tol);
  field({method, "plan_tol", "T", "most mass that the plan may misplace; holds all points", positive, in_json}, options.plan_tol);
  field({method, "atoms", "M", "most weighted points that stand for a side; caps memory"}, options.atoms);
  field({method, "seed", "S", "of the random numbers (default: 0)", none, in_json}, options.seed);

  field({paper, "compress", "NAME", "moments kept: local (default), fourier or gauss (1-D)"}, options.compress);
  field({paper, "fit", "NAME", "of Fourier moments: nnls (default) or caratheodory"}, options.fit);
  field({paper, "batch_exponent", "A", "step t takes t^(2A) points", finite}, options.batch_exponent);
  field({paper, "step_exponent", "B", "step t has the size t^B", finite}, options.step_exponent);
  field({paper, "zeta", "Z", "step t keeps t^((A-B)/Z) atoms", positive}, options.zeta);
  field({paper, "as_published", "", "cold start and unbalanced Fourier moments"}, options.as_published);

  field({hardware, "backend", "NAME", "auto (default), cpu, cuda, kokkos or reference"}, options.compute.backend);
  field({precision, "precision", "NAME", "auto (default), single or double"}, options.compute.precision);
  field({hardware, "threads", "N", "default: OMP_NUM_THREADS, or this rank's cores"}, options.compute.threads);

  field({output, "out", "FILE.h5", "the result, for cosink eval and h5py"}, options.out);
  field({output, "plan", "FILE", "the plan's larger entries, as .csv, .mtx or .h5"}, options.plan);
  field({output, "history", "FILE.csv", "the run's progress, with a row for each step"}, options.history);

  field({long_runs, "init", "RESULT.h5", "start from an earlier result's potentials"}, options.init);
  field({long_runs, "checkpoint", "FILE.h5", "save there, and resume from it when it exists"}, options.checkpoint);
  field({long_runs, "checkpoint_every", "SECONDS", "time between saves (default: 600)", not_negative}, options.checkpoint_every);
  field({long_runs, "max_time", "SECONDS", "save and stop before this much time has passed", positive}, options.max_time);
}
// clang-format on

}  // namespace cosink
