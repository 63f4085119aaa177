#include "cli/commands.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <memory>
#include <utility>

#include "cli/json.hpp"
#include "cli/progress.hpp"
#include "cli/resources.hpp"
#include "cli/signals.hpp"
#include "cli/summary.hpp"
#include "cli/terminal.hpp"
#include "cosink/cosink.hpp"
#include "run/delivery.hpp"
#include "run/dry_run.hpp"
#include "run/supervisor.hpp"

namespace cosink::cli {
namespace {

struct Outcome {
  std::string output;
  Exit code = Exit::done;
  std::string complaint;
  std::exception_ptr failure;  ///< that leaves `output` worth printing
};

Context context_for(const Request& request, const Job& job, ProgressDisplay& display) {
  Context context{.communicator = job.communicator(), .should_stop = stop_requested};
  if (!request.quiet) context.on_progress = [&](const Progress& now) { display.update(now); };
  context.on_notice = [&](const std::string& notice) {
    display.erase();
    tell(notice);
  };
  context.on_start = [&, told = std::make_shared<bool>()](const Resources& resources) {
    if (std::exchange(*told, true) || request.command == Command::info) return;
    if (!job.communicator()) return display.open_with(line_on(resources));
    if (!request.quiet) tell(line_on(resources));
    if (const auto warning = warning_on(resources, request.options.compute.threads.has_value()))
      tell(*warning);
  };
  return context;
}

Outcome run_on_many(const Request& request, const Context& context) {
  const auto outcome = [](std::string output, const auto& found) {
    return Outcome{std::move(output), found.converged ? Exit::done : Exit::not_converged,
                   found.advice};
  };
  if (request.command == Command::barycentre) {
    const auto found =
        barycentre(request.inputs, *request.kept_points, request.shares, request.options, context);
    return outcome(fmt::format("{} points at eps {:.8g}\n", found.points.size(), found.eps), found);
  }
  const auto found = pairwise(request.inputs, request.options, context);
  return outcome(
      request.json
          ? to_json(found)
          : fmt::format("{} inputs at eps {:.8g}; the largest error is {:.2g}\n",
                        found.names.size(), found.eps, std::ranges::max(found.error.coordinates)),
      found);
}

Outcome run_solve(const Request& request, const Context& context) {
  if (request.dry_run) {
    const auto sizing = dry_run(*request.source, *request.target, request.options, context);
    return {request.json ? to_json(sizing) : summary_of(sizing, request.options)};
  }
  try {
    if (request.command != Command::solve) return run_on_many(request, context);
    const auto [solution, failure] =
        solve_and_deliver(*request.source, *request.target, request.options, context);
    const Report& report = solution.report();
    auto shown = request;
    if (failure) shown.options.out = shown.options.plan = "";  // Its message says what is where.
    return {request.json ? to_json(report, solution.options()) : summary_of(report, shown),
            report.converged ? Exit::done : Exit::not_converged, report.advice, failure};
  } catch (const StoppedFurtherOn& stop) {
    // Job scripts requeue on this code, which after any other stop they might do for ever.
    return {.code = Exit::resumable, .complaint = stop.what()};
  }
}

Outcome run_eval(const Request& request, const Context& context) {
  const Options& options = request.options;
  Solution::load(request.result, options.compute, context)
      .evaluate(request.what, File{request.points}, request.side, options.out, options.selection);
  return {};
}

Outcome run_selftest(const Context& context) {
  const auto checks = selftest(context);
  const bool failed = std::any_of(checks.begin(), checks.end(), [](const Check& check) {
    return check.outcome == Check::Outcome::failed;
  });
  return {summary_of(system_info(context)) + "\n" + summary_of(checks),
          failed ? Exit::failed : Exit::done, "the self-test failed"};
}

Outcome run_command(const Request& request, const Job& job) {
  ProgressDisplay display;
  const Context context = context_for(request, job, display);
  switch (request.command) {
    case Command::solve:
    case Command::pairwise:
    case Command::barycentre:
      return run_solve(request, context);
    case Command::eval:
      return run_eval(request, context);
    case Command::compress:
      compress(*request.source, *request.kept_points, request.options, context);
      return {};
    case Command::info:
      return {summary_of(system_info(context))};
    case Command::selftest:
      return run_selftest(context);
    case Command::print:
      break;
  }
  return {};
}

}  // namespace

Exit carry_out(const Request& request, const Job& job) {
  const Outcome outcome = run_command(request, job);
  if (job.leads()) {
    print_result(outcome.output);
    if (outcome.code != Exit::done) tell(outcome.complaint);
  }
  if (outcome.failure) std::rethrow_exception(outcome.failure);
  return outcome.code;
}

}  // namespace cosink::cli
