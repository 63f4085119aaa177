#include "cli/commands.hpp"

#include <algorithm>

#include "cli/json.hpp"
#include "cli/progress.hpp"
#include "cli/signals.hpp"
#include "cli/summary.hpp"
#include "cli/terminal.hpp"
#include "cosink/cosink.hpp"

namespace cosink::cli {
namespace {

struct Outcome {
  std::string output;
  Exit code = Exit::done;
  std::string complaint;
};

Context context_for(const Request& request, const Job& job, ProgressDisplay& display) {
  Context context{.communicator = job.communicator(), .should_stop = stop_requested};
  if (!request.quiet) context.on_progress = [&](const Progress& now) { display.update(now); };
  context.on_notice = [&](const std::string& notice) {
    display.erase();
    tell(notice);
  };
  return context;
}

Outcome run_solve(const Request& request, const Context& context) {
  try {
    const auto solution = solve(*request.source, *request.target, request.options, context);
    const Report& report = solution.report();
    return {request.json ? to_json(report, solution.options()) : summary_of(report, request),
            report.converged ? Exit::done : Exit::not_converged, report.advice};
  } catch (const Stopped& stop) {
    // Job scripts requeue on this code, which without a checkpoint they would do for ever.
    if (request.options.checkpoint.empty()) throw;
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
  return {request.text};
}

}  // namespace

Exit carry_out(const Request& request, const Job& job) {
  const Outcome outcome = run_command(request, job);
  if (job.leads()) {
    print_result(outcome.output);
    if (outcome.code != Exit::done) tell(outcome.complaint);
  }
  return outcome.code;
}

}  // namespace cosink::cli
