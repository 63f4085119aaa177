/// `cosink eval`: a file of points in, a file of results out, a round at a time.
#include <fmt/format.h>

#include <algorithm>

#include "core/names.hpp"
#include "plan/conditional_plan.hpp"
#include "run/check_outputs.hpp"
#include "run/row_writer.hpp"
#include "run/solution_state.hpp"
#include "sources/stream.hpp"

namespace cosink {
namespace {

const SideReport& side_of(const Report& report, Side side) {
  return side == Side::source ? report.source : report.target;
}

/// A map's coordinates are the other side's; a gradient's are the points' own.
RowLayout layout_of(Quantity what, Side side, const Report& report) {
  std::string name(name_of(what));
  std::ranges::replace(name, '-', '_');
  if (what == Quantity::potential || what == Quantity::debiased_potential)
    return {.name = name, .columns = {name}, .is_vector = true};
  const auto named_side = what == Quantity::map ? opposite(side) : side;
  auto columns = side_of(report, named_side).columns;
  if (columns.empty()) columns = side_of(report, opposite(named_side)).columns;
  while (columns.size() < report.dimension)
    columns.push_back(fmt::format("x{}", columns.size() + 1));
  return {.name = name, .columns = columns};
}

/// The files that the output must not replace.
std::vector<std::string> files_behind(const File& points, const Solution::State& state) {
  auto files = files_of(points);
  if (points.path == "-") files.emplace_back("/dev/stdin");
  const auto& options = state.result.options;
  for (const auto& path : {state.path, options.out, options.checkpoint}) {
    if (!path.empty()) files.push_back(path);
  }
  return files;
}

}  // namespace

void Solution::evaluate(Quantity what, const File& points, Side side, const std::string& out,
                        const Selection& selection) const {
  auto& runtime = *state_->runtime;
  const ThreadScope threads(runtime.threads);
  std::vector<std::string> kept;
  runtime.comm.together([&] {
    if (runtime.comm.rank() == 0) kept = files_behind(points, *state_);
  });
  check_output(out, kept, runtime.comm);
  // Before the output, whose temporary a folder or pattern of points could otherwise take in.
  const auto stream =
      open_queries(points, selection, side_of(report(), side).columns, report().dimension, runtime);
  const auto writer = open_row_writer(out, layout_of(what, side, report()), runtime.comm);
  ConditionalPlan plan(runtime, state_->result, side);

  Index rows = 0;
  while (const auto round = stream->next()) {
    writer->append(state_->evaluate(plan, what, side, round->points));
    rows += runtime.comm.count(round->size());
    runtime.comm.together([&] {
      if (!state_->on_progress || runtime.comm.rank() != 0) return;
      state_->on_progress({.phase = "evaluating",
                           .fraction = stream->fraction_read(),
                           .samples = rows,
                           .atoms = side_of(report(), opposite(side)).atoms});
    });
  }
  writer->commit(rows);
  if (const auto skipped = stream->points_skipped(); skipped > 0) {
    runtime.notice(fmt::format("{} has no rows for the {} incomplete ones of {}", out, skipped,
                               stream->name()));
  }
}

}  // namespace cosink
