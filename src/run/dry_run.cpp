#include "run/dry_run.hpp"

#include <algorithm>
#include <cmath>

#include "cosink/errors.hpp"
#include "run/check_options.hpp"
#include "run/check_outputs.hpp"
#include "run/endless_source.hpp"
#include "run/room_check.hpp"
#include "run/run_identity.hpp"
#include "solvers/intake.hpp"
#include "sources/files/paths.hpp"
#include "sources/limits.hpp"
#include "storage/checkpoint.hpp"
#include "storage/result_file.hpp"

namespace cosink {
namespace {

constexpr int most_ranks_listed = 1024;

bool comes_through_a_pipe(const Input& input, const Communicator& comm) {
  const auto* file = std::get_if<File>(&input);
  return file != nullptr && comm.any(comm.rank() == 0 && (sources::is_pipe(file->path) ||
                                                          sources::is_pipe(file->weights)));
}

/// Reading a pipe would use its rows up, so the other input stands in for it.
std::array<Input, 2> without_pipes(std::array<Input, 2> inputs, std::array<bool, 2> piped,
                                   const Options& options) {
  if (piped[0] && piped[1])
    throw InputError("--dry-run does not read pipes; name a file like one of the inputs instead");
  if ((piped[0] || piped[1]) && !options.samples)
    throw InputError("--dry-run does not read a pipe; give its length as --samples");
  if (piped[0]) inputs[0] = inputs[1];
  if (piped[1]) inputs[1] = inputs[0];
  return inputs;
}

bool has_own_checkpoint(const Options& options, const StreamPair& streams, Runtime& runtime) {
  if (options.checkpoint.empty()) return false;
  RunIdentity identity(options, *streams.source, *streams.target, runtime);
  return Checkpoint(options.checkpoint, runtime.comm)
      .load([&](const Attributes& saved, Archive&) { identity.take_over(saved); }, runtime.notice)
      .has_value();
}

}  // namespace

Sizing dry_run(const Input& source, const Input& target, const Options& options,
               const Context& context) {
  check_options(options);
  auto planned = options;
  planned.plan_tol = plan_tolerance(options);
  Runtime runtime({.backend = Backend::cpu, .threads = options.compute.threads},
                  {.communicator = context.communicator, .on_notice = context.on_notice});
  const ThreadScope threads(runtime.threads);
  for (const auto& notice : idle_options(planned)) runtime.notice(notice);
  check_outputs(source, target, planned, runtime.comm);
  if (!planned.init.empty()) read_result(planned.init, runtime.comm);

  const std::array piped{comes_through_a_pipe(source, runtime.comm),
                         comes_through_a_pipe(target, runtime.comm)};
  const auto inputs = without_pipes({source, target}, piped, planned);
  auto unscaled = planned;
  if (wants_deviations(planned)) unscaled.scale = {};
  const bool endless = draws_without_end(source, target, planned);
  if (endless) {
    check_endless(planned, !planned.init.empty());
    unscaled.samples = sources::unlimited;
  }
  const auto streams = open_streams(inputs[0], inputs[1], unscaled, runtime);

  Sizing sizing{.dimension = streams.source->dimension(), .threads = runtime.threads};
  std::array<InputSize, 2> sizes;
  for (const std::size_t side : {1, 0}) {
    auto& stream = side == 0 ? *streams.source : *streams.target;
    stream.next();
    sizes[side] = InputSize::of(stream, planned);
    if (piped[side]) sizes[side] = {static_cast<double>(planned.samples.value()), sizing.dimension};
    if (endless && side == 0)
      sizes[0] = {std::max(4096.0, sizes[1].points / 2), sizing.dimension, false, true};
    const bool guessed = !piped[side] && !stream.length() && stream.fraction_read() != 1.0;
    sizing.sides[side] = {piped[side] ? "a pipe" : stream.name(), std::llround(sizes[side].points),
                          guessed || sizes[side].endless};
    if (!guessed) refuse_excess(planned, sizing.sides[side].name, sizing.sides[side].points);
  }
  const Demand demand(planned, sizes);
  check_disks(planned, demand, runtime);
  sizing.resumes = !piped[0] && !piped[1] && has_own_checkpoint(planned, streams, runtime);

  const auto job_on = [&](int ranks) {
    return Sizing::Job{ranks, demand.memory_bytes(ranks, runtime.threads),
                       demand.checkpoint_bytes(ranks)};
  };
  sizing.own = job_on(runtime.comm.size());
  for (int ranks = 1; ranks <= most_ranks_listed; ranks *= 4)
    sizing.others.push_back(job_on(ranks));
  constexpr int at_once = 3;  // The new one, the last and the one before.
  warn_if_tight("--checkpoint", planned.checkpoint, at_once * sizing.own.checkpoint, runtime);
  sizing.result_bytes = demand.result_bytes();
  return sizing;
}

}  // namespace cosink
