#include "cosink/solve.hpp"

#include <memory>
#include <optional>
#include <utility>

#include "cosink/errors.hpp"
#include "run/check_options.hpp"
#include "run/check_outputs.hpp"
#include "run/delivery.hpp"
#include "run/endless_source.hpp"
#include "run/solution_state.hpp"
#include "run/supervisor.hpp"
#include "solvers/intake.hpp"
#include "sources/deviations.hpp"
#include "storage/result_file.hpp"

namespace cosink {
namespace {

Result run_method(const Input& source, const Input& target, const Options& options,
                  const Result* earlier, Runtime& runtime, Supervisor& supervisor) {
  if (draws_without_end(source, target, options)) {
    check_endless(options, earlier != nullptr);
    const auto inputs = open_endless(source, target, options, runtime);
    const auto solver = make_endless(*inputs.source, *inputs.target, options, runtime);
    return supervisor.solve(*solver, inputs.source->input(), *inputs.target);
  }
  auto settled = options;
  if (wants_deviations(options)) settled.scale = supervisor.find_scale(source, target);
  const double grid = wants_deviations(options) ? grid_of_deviations : 0;
  if (options.method == Method::corrective || options.method == Method::sinkhorn) {
    const auto streams = open_streams(source, target, settled, runtime, grid);
    const auto solver =
        make_corrective(*streams.source, *streams.target, settled, runtime, earlier);
    return supervisor.solve(*solver, *streams.source, *streams.target);
  }
  const auto samplers = open_samplers(source, target, settled, runtime, grid);
  const auto solver = make_online(*samplers.source, *samplers.target, settled, runtime);
  return supervisor.solve(*solver, samplers.source->input(), samplers.target->input());
}

Solution unless_failed(Delivered delivered) {
  if (delivered.failure) std::rethrow_exception(delivered.failure);
  return std::move(delivered.solution);
}

}  // namespace

Delivered solve_and_deliver(const Input& source, const Input& target, const Options& options,
                            const Context& context, const Result* earlier) {
  const auto start = Supervisor::Clock::now();
  check_options(options);
  if (earlier != nullptr) check_warm_start(options);
  auto planned = options;
  planned.plan_tol = plan_tolerance(options);
  auto runtime = std::make_shared<Runtime>(planned.compute, context);
  const ThreadScope threads(runtime->threads);
  for (const auto& notice : idle_options(planned)) runtime->notice(notice);
  check_outputs(source, target, planned, runtime->comm);
  if (!planned.out.empty() && !has_hdf5_name(planned.out))
    runtime->notice("--out " + planned.out +
                    " will be an HDF5 file; for tables, see --plan and cosink eval");
  remove_leftovers(planned, runtime->comm);

  std::optional<Result> saved;
  if (!planned.init.empty()) earlier = &saved.emplace(read_result(planned.init, runtime->comm));
  Supervisor supervisor(planned, context, *runtime, start);
  auto result = run_method(source, target, planned, earlier, *runtime, supervisor);
  const auto failure = deliver(result, *runtime, supervisor.late_failure());
  return {Solution(std::make_shared<Solution::State>(
              Solution::State{.runtime = runtime, .result = std::move(result)})),
          failure};
}

Solution solve(const Input& source, const Input& target, const Options& options,
               const Context& context) {
  return unless_failed(solve_and_deliver(source, target, options, context));
}

Solution solve_from(const Solution& earlier, const Input& source, const Input& target,
                    const Options& options, const Context& context) {
  if (!options.init.empty())
    throw InputError("--init names a file, and an earlier solution is given too; give one of them");
  return unless_failed(
      solve_and_deliver(source, target, options, context, &earlier.state().result));
}

}  // namespace cosink
