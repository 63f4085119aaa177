#include "cosink/derivatives.hpp"

#include <chrono>

#include "plan/slopes.hpp"
#include "run/check_options.hpp"
#include "run/ledger.hpp"
#include "run/scaling.hpp"
#include "solvers/estimation.hpp"
#include "solvers/intake.hpp"
#include "sources/stream.hpp"

namespace cosink {
namespace {

/// It leaves gradients within 1%.
constexpr double plan_tol_of_a_gradient = 1e-3;

Digest digest_of_side(Stream& stream, Side side, const Options& options, const Communicator& comm) {
  auto summary = summary_for(options, side, stream.dimension());
  while (const auto block = stream.next()) summary.add(*block, comm);
  return summary.digest(comm);
}

}  // namespace

/// The three solves stay on the points themselves. Shared cells would serve the divergence, but not
/// its slope at each point.
Derivatives differentiate(const Variables& source, const Variables& target, const Options& options,
                          const Context& context) {
  using Clock = std::chrono::steady_clock;
  const auto start = Clock::now();
  check_options_for("a loss", options, options_of_a_loss());
  auto planned = options;
  planned.plan_tol = options.plan_tol.value_or(plan_tol_of_a_gradient);
  Runtime runtime(options.compute, context);
  const ThreadScope threads(runtime.threads);
  const auto streams = open_streams(Array::of(source.points, source.weights),
                                    Array::of(target.points, target.weights), planned, runtime);
  const auto x = digest_of_side(*streams.source, Side::source, planned, runtime.comm);
  const auto y = digest_of_side(*streams.target, Side::target, planned, runtime.comm);
  Estimation estimation(runtime, x, y, planned);
  while (!estimation.done()) {
    estimation.advance();
    runtime.poll();
  }
  auto result = estimation.result();
  if (planned.keep_mass) keep_masses(result, x.mass, y.mass, estimation.alone());
  enter_scale(result, streams.source->units());
  result.report.source.points = streams.source->points_read();
  result.report.target.points = streams.target->points_read();

  Derivatives found{result.report.divergence.value_or(result.report.value),
                    slopes_of(runtime, result, Side::source, source),
                    slopes_of(runtime, result, Side::target, target), result.report};
  const double seconds = std::chrono::duration<double>(Clock::now() - start).count();
  Ledger{}.plus(runtime.comm.max(seconds), runtime.comm).enter(found.report, runtime);
  return found;
}

}  // namespace cosink
