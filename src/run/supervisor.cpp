#include "run/supervisor.hpp"

#include <fmt/format.h>

#include <array>
#include <limits>

#include "run/room_check.hpp"
#include "run/scaling.hpp"

namespace cosink {
namespace {

/// How long a stop waits for the job's first progress. SLURM kills 30 s after its SIGTERM.
constexpr double seconds_of_patience = 10;

}  // namespace

Supervisor::Supervisor(const Options& options, const Context& context, Runtime& runtime,
                       Clock::time_point start)
    : options_(options),
      context_(context),
      runtime_(runtime),
      comm_(runtime.comm),
      start_(start),
      outer_poll_(std::exchange(runtime.poll, [this] { poll(); })),
      checkpoint_(options.checkpoint, runtime.comm),
      history_file_(options.history),
      timetable_(options) {}

Supervisor::~Supervisor() {
  runtime_.poll = std::move(outer_poll_);
  end_stage();
}

std::vector<double> Supervisor::find_scale(const Input& source, const Input& target) {
  std::vector<double> scale;
  if (!options_.checkpoint.empty()) {
    checkpoint_.load(
        [&](const Attributes& saved, Archive&) { scale = RunIdentity::scale_in(saved); },
        runtime_.notice);
  }
  if (!scale.empty()) return scale;

  Deviations deviations(source, target, options_, runtime_);
  const auto archive = [&](Archive& state) { return deviations.archive(state), false; };
  begin({archive, [] { return false; }}, deviations.input(Side::source),
        deviations.input(Side::target));
  while (const auto progress = deviations.advance()) {
    finish_step(*progress);
    poll();
  }
  if (stepped_) save();  // Opening the inputs for the solve may take long, and can save nothing.
  end_stage();
  return deviations.result();
}

Result Supervisor::solve(Solver& solver, const Stream& source, const Stream& target) {
  RoomCheck check_room(options_, source, target, runtime_);
  check_room();
  begin({[&](Archive& state) { return solver.archive(state); }, [&] { return solver.done(); }},
        source, target);
  while (!solver.done()) {
    finish_step(solver.advance());
    if (solver.done()) {
      save();  // So that a larger --samples can extend the run.
    } else {
      check_room();
      poll();
    }
  }

  auto result = solver.result();
  attempt([&] { update_history_file(); });
  end_stage();
  result.options = options_;
  enter_scale(result, source.units());
  earlier_jobs_.plus(comm_.max(job_seconds()), comm_).enter(result.report, runtime_);
  result.report.resumed = resumed_;
  result.report.history = history_;
  return result;
}

double Supervisor::job_seconds() const {
  return std::chrono::duration<double>(Clock::now() - start_).count();
}

void Supervisor::begin(Stage stage, const Stream& source, const Stream& target) {
  if (!options_.checkpoint.empty()) {
    const auto scope = comm_.meter().time(&Timings::checkpoints);
    // A job's second stage goes on from its first, and not from the file.
    const auto earlier = identity_ ? std::optional(identity_->attributes({})) : std::nullopt;
    identity_.emplace(options_, source, target, runtime_);
    const auto load_state = [&](const Attributes& saved, Archive& archive) {
      load(saved, archive);
      const bool same_step = stage.archive(archive);
      runtime_.journal.begin_step(true);  // Softmins that loading ran belong to no step.
      if (same_step && identity_->repeats_rounds_of(saved)) runtime_.journal.archive(archive);
    };
    runtime_.journal.begin_step(true);
    if (earlier) {
      identity_->take_over(*earlier);
    } else if (const auto path = checkpoint_.load(load_state, runtime_.notice)) {
      resumed_ = true;
      runtime_.notice(fmt::format("resuming from {}, saved after {} samples and {:.1f} s", *path,
                                  samples_, earlier_jobs_.seconds));
      update_history_file();
    }
    identity_->read_contents();
  }
  stage_ = std::move(stage);
  rounds_loaded_ = runtime_.journal.rounds();
  timetable_.began(job_seconds());
}

void Supervisor::end_stage() {
  stage_.reset();
  runtime_.journal.begin_step(false);
}

void Supervisor::load(const Attributes& saved, Archive& archive) {
  identity_.value().take_over(saved);
  earlier_jobs_.archive(archive);
  archive.scalar("samples_so_far", samples_);
  archive_history(archive, history_);
}

/// False if it has failed, and the run goes on to its result all the same.
bool Supervisor::save() {
  if (!identity_) return true;
  const auto scope = comm_.meter().time(&Timings::checkpoints);
  const double began = job_seconds();
  auto ledger = earlier_jobs_.plus(began, comm_);
  const auto samples_used = stage_.value().solved() ? std::optional(samples_) : std::nullopt;
  const bool saved = attempt([&] {
    checkpoint_.save(identity_->attributes(samples_used), [&](Archive& archive) {
      ledger.archive(archive);
      archive.scalar("samples_so_far", samples_);
      archive_history(archive, history_);
      stage_->archive(archive);
      runtime_.journal.archive(archive);
    });
  });
  timetable_.saved(began, job_seconds());
  return saved;
}

/// Once the solver is done, a failed write must wait until its result is safe.
bool Supervisor::attempt(const std::function<void()>& write) {
  try {
    write();
    return true;
  } catch (const Error&) {
    if (!stage_.value().solved()) throw;
    if (!late_failure_) late_failure_ = std::current_exception();
    return false;
  }
}

void Supervisor::poll() {
  const double now = job_seconds();
  timetable_.polled(now);
  if (!stop_asked_at_ && context_.should_stop && context_.should_stop()) stop_asked_at_ = now;
  std::array<Index, 5> on_any_rank{
      stop_asked_at_.has_value(), stop_asked_at_ && now - *stop_asked_at_ >= seconds_of_patience,
      timetable_.stop_due(now), timetable_.save_due(now),
      stepped_ || (stage_ && runtime_.journal.rounds() > rounds_loaded_)};
  comm_.reduce(on_any_rank, Reduction::max);
  const auto [asked, waited, time_is_up, save_due, advanced] = on_any_rank;

  if (options_.checkpoint.empty()) {
    if (asked != 0) throw Stopped("stopped on request; without --checkpoint, nothing is saved");
    return;
  }
  // A job that stopped with nothing new in its checkpoint would be resubmitted for ever.
  const bool stops = advanced != 0 && (asked != 0 || time_is_up != 0) && !late_failure_;
  const bool saved = !stage_ || (!stops && save_due == 0) || save();
  if (stops && saved) {
    throw StoppedFurtherOn(
        fmt::format("stopped {}, and saved in {}; the same command continues the run",
                    asked != 0 ? "on request" : "before --max-time", options_.checkpoint));
  }
  if (waited == 0) return;
  throw Stopped(fmt::format(
      "stopped on request, before this job had anything new to save in {}; the same command tries "
      "again, and needs more time than this one had",
      options_.checkpoint));
}

void Supervisor::finish_step(const Progress& progress) {
  runtime_.journal.begin_step(identity_.has_value());
  stepped_ = true;
  samples_ = progress.samples;
  if (progress.value) {
    constexpr double none = std::numeric_limits<double>::quiet_NaN();
    history_.push_back({progress.samples, progress.atoms, *progress.value,
                        progress.change.value_or(none),
                        comm_.max(earlier_jobs_.seconds + job_seconds()),
                        progress.error.value_or(none), progress.marginal_error.value_or(none)});
    // Not before there is a row, so that bad input leaves an earlier run's history as it was.
    attempt([&] { update_history_file(); });
  }
  comm_.together([&] {
    if (comm_.rank() == 0 && context_.on_progress) context_.on_progress(progress);
  });
}

void Supervisor::update_history_file() {
  if (options_.history.empty()) return;
  comm_.together([&] {
    if (comm_.rank() == 0) history_file_.update(history_);
  });
}

}  // namespace cosink
