#include "cosink/solve.hpp"

#include <memory>
#include <optional>
#include <utility>

#include "cosink/errors.hpp"
#include "plan/coupling.hpp"
#include "run/check_options.hpp"
#include "run/check_outputs.hpp"
#include "run/plan_file.hpp"
#include "run/scaling.hpp"
#include "run/solution_state.hpp"
#include "run/supervisor.hpp"
#include "solvers/intake.hpp"
#include "sources/deviations.hpp"
#include "storage/result_file.hpp"

namespace cosink {
namespace {

Result run_method(const Input& source, const Input& target, const Options& options,
                  const Result* earlier, const Context& context, Runtime& runtime,
                  Supervisor::Clock::time_point start) {
  const auto settled = with_scale_settled(source, target, options, context, runtime);
  const double grid = wants_deviations(options) ? grid_of_deviations : 0;
  if (options.method == Method::corrective || options.method == Method::sinkhorn) {
    const auto streams = open_streams(source, target, settled, runtime, grid);
    const auto solver =
        make_corrective(*streams.source, *streams.target, settled, runtime, earlier);
    return Supervisor(*solver, *streams.source, *streams.target, options, context, runtime, start)
        .run();
  }
  const auto samplers = open_samplers(source, target, settled, runtime, grid);
  const auto solver = make_online(*samplers.source, *samplers.target, settled, runtime);
  return Supervisor(*solver, samplers.source->input(), samplers.target->input(), options, context,
                    runtime, start)
      .run();
}

Solution solve_once(const Input& source, const Input& target, const Options& options,
                    const Result* earlier, const Context& context) {
  const auto start = Supervisor::Clock::now();
  check_options(options);
  if (earlier != nullptr) check_warm_start(options);
  auto planned = options;
  planned.plan_tol = plan_tolerance(options);
  auto runtime = std::make_shared<Runtime>(planned.compute, context);
  const ThreadScope threads(runtime->threads);
  for (const auto& notice : idle_options(planned)) runtime->notice(notice);
  check_outputs(source, target, planned, runtime->comm);

  std::optional<Result> saved;
  if (!planned.init.empty()) earlier = &saved.emplace(read_result(planned.init, runtime->comm));
  auto result = run_method(source, target, planned, earlier, context, *runtime, start);
  if (!planned.out.empty()) write_result(planned.out, result, runtime->comm);
  if (!planned.plan.empty())
    write_plan(planned.plan, stacked(runtime->comm, band_of_coupling(*runtime, result)),
               runtime->comm);
  return Solution(std::make_shared<Solution::State>(
      Solution::State{.runtime = std::move(runtime), .result = std::move(result)}));
}

}  // namespace

Solution solve(const Input& source, const Input& target, const Options& options,
               const Context& context) {
  return solve_once(source, target, options, nullptr, context);
}

Solution solve_from(const Solution& earlier, const Input& source, const Input& target,
                    const Options& options, const Context& context) {
  if (!options.init.empty())
    throw InputError("--init names a file, and an earlier solution is given too; give one of them");
  return solve_once(source, target, options, &earlier.state().result, context);
}

}  // namespace cosink
