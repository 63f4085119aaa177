#include "solvers/online/audit.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "compress/summary.hpp"
#include "core/names.hpp"
#include "core/random.hpp"
#include "geometry/cost.hpp"
#include "solvers/estimation.hpp"
#include "solvers/statistics.hpp"

namespace cosink {
namespace {

/// Enough for a few hundred strays, and cheap beside the run.
constexpr Index audit_atoms = 2048;
constexpr double audit_tol = 0.01;

/// Of the value above its lower bound. On smooth inputs the methods' own bias stays below this.
constexpr double allowed_disagreement = 0.05;

/// Draws depend on their numbers alone, so they can be taken again. Each row counts once.
Digest digest_of_draws(Sampler& sampler, Index draws, std::uint64_t seed, Runtime& runtime) {
  const auto dimension = sampler.input().dimension();
  const auto round = std::max<Index>(1, (Index{1} << 19) / static_cast<Index>(dimension + 2));
  draws = std::min(draws, sampler.population().value_or(draws));
  Summary summary(dimension, audit_atoms, seed);
  for (Index first = 0; first < draws; first += round * runtime.comm.size()) {
    summary.add(sampler.draw(first, std::min(round * runtime.comm.size(), draws - first)),
                runtime.comm);
    runtime.poll();
  }
  return summary.digest(runtime.comm);
}

/// How far ∫f dα + ∫g dβ, with g the best response to `f`, falls short of the solution's.
double shortfall(const Potential& f, const Result& solution, const Kernel& kernel) {
  const auto& comm = kernel.runtime.comm;
  const auto& [x, a, best_f, rows, mass] = solution.source;
  const auto& y = solution.target;
  const Potential g{.atoms = {x, a, rows}, .dual = kernel(f, x)};
  return dot(comm, a, best_f) + dot(comm, y.weights, y.potential) - dot(comm, a, g.dual) -
         dot(comm, y.weights, kernel(g, y.points));
}

}  // namespace

void Audit::operator()(Report& report, const Potential& f, Index draws) const {
  auto& runtime = kernel.runtime;
  auto x = digest_of_draws(source, draws, subseed(options.seed, 0), runtime);
  auto y = digest_of_draws(target, draws, subseed(options.seed, 1), runtime);
  const auto mean_of = [&](const Digest& side) {
    return mean_and_variance(runtime.comm, side.atoms->points, side.atoms->weights).mean;
  };
  // By Jensen's inequality, which fails in a box. The divergence has it only for the squared cost.
  const double least = kernel.cost.wraps() ? 0 : cost_between(kernel.cost, mean_of(x), mean_of(y));
  const double estimate = report.value;
  report.value = std::max(estimate, least);
  report.transport_cost = std::clamp(report.transport_cost, least, report.value);
  if (report.divergence)
    report.divergence = std::max(*report.divergence, expands(kernel.cost) ? least : 0);

  Estimation estimation(runtime, std::move(x), std::move(y),
                        {.eps = kernel.eps,
                         .tol = audit_tol,
                         .atoms = audit_atoms,
                         .seed = options.seed,
                         .cost = options.cost,
                         .divergence = options.divergence,
                         .scale = options.scale,
                         .period = options.period});
  while (!estimation.done()) estimation.advance();
  const auto solution = estimation.result();
  const auto& found = solution.report;
  const double allowed =
      2 * found.error.value() + allowed_disagreement * std::max(found.value - least, kernel.eps);
  const double off = std::max(std::abs(estimate - found.value), shortfall(f, solution, kernel));
  // The published start is known to end well off, and a notice has said so.
  if (off <= (options.as_published ? std::max(allowed, found.value) : allowed)) return;

  report.converged = false;
  report.stop_reason = "unresolved";
  report.advice = fmt::format(
      "the potentials of --method {} are {:.3g} off in the value, as happens where batches miss "
      "rare clusters or eps is small; the value given is from a summary of the same points: use "
      "the default method",
      name_of(options.method), off);
  report.value = found.value;
  report.error = found.error;
  report.transport_cost = found.transport_cost;
  report.divergence = found.divergence;
  report.divergence_error = found.divergence_error;
}

}  // namespace cosink
