#include "run/supervisor.hpp"

#include <fmt/format.h>

#include <limits>

#include "cosink/errors.hpp"
#include "run/memory_check.hpp"
#include "run/scaling.hpp"

namespace cosink {
namespace {

/// Each rank's wish at a poll. The last that any rank has is followed by all.
enum class Wish : Index { go_on, save, stop_in_time, stop_on_request };

}  // namespace

Supervisor::Supervisor(Solver& solver, const Stream& source, const Stream& target,
                       const Options& options, const Context& context, Runtime& runtime,
                       Clock::time_point start)
    : solver_(solver),
      source_(source),
      target_(target),
      options_(options),
      context_(context),
      runtime_(runtime),
      comm_(runtime.comm),
      start_(start),
      outer_poll_(runtime.poll),
      checkpoint_(options.checkpoint, runtime.comm),
      history_file_(options.history),
      timetable_(options) {
  if (!options.checkpoint.empty()) identity_.emplace(options, source, target, runtime);
}

Supervisor::~Supervisor() {
  runtime_.poll = std::move(outer_poll_);
  runtime_.journal.begin_step(false);
}

Result Supervisor::run() {
  MemoryCheck check_memory(options_, source_, target_, comm_);
  check_memory();
  runtime_.journal.begin_step(identity_.has_value());
  if (identity_) resume();

  runtime_.poll = [this] { poll(); };
  timetable_.polled(job_seconds());
  while (!solver_.done()) {
    const auto progress = solver_.advance();
    runtime_.journal.begin_step(identity_.has_value());
    stepped_ = true;
    record(progress);
    check_memory();
    if (!solver_.done()) poll();
  }
  if (identity_ && stepped_) save();  // So that a larger --samples can extend the run.

  auto result = solver_.result();
  result.options = options_;
  enter_scale(result, source_.units());
  comm_.together([&] { update_history_file(); });
  complete(result.report);
  return result;
}

double Supervisor::job_seconds() const {
  return std::chrono::duration<double>(Clock::now() - start_).count();
}

void Supervisor::resume() {
  const auto scope = comm_.meter().time(&Timings::checkpoints);
  const auto path = checkpoint_.load(
      [&](const Attributes& saved, Archive& archive) { load(saved, archive); }, runtime_.notice);
  resumed_ = path.has_value();
  if (!resumed_) return;
  runtime_.notice(fmt::format("resuming from {}, saved after {} samples and {:.1f} s", *path,
                              samples_, earlier_jobs_.seconds));
  comm_.together([&] { update_history_file(); });
}

void Supervisor::load(const Attributes& saved, Archive& archive) {
  identity_.value().check_continues(saved);
  earlier_jobs_.archive(archive);
  archive.scalar("samples_so_far", samples_);
  archive_history(archive, history_);
  const bool same_step = solver_.archive(archive);
  runtime_.journal.begin_step(true);  // Softmins that loading ran belong to no step.
  if (same_step && identity_.value().repeats_rounds_of(saved)) runtime_.journal.archive(archive);
}

void Supervisor::save() {
  const auto scope = comm_.meter().time(&Timings::checkpoints);
  const double began = job_seconds();
  auto ledger = earlier_jobs_.plus(began, comm_);
  const auto samples_used = solver_.done() ? std::optional(samples_) : std::nullopt;
  checkpoint_.save(identity_.value().attributes(samples_used), [&](Archive& archive) {
    ledger.archive(archive);
    archive.scalar("samples_so_far", samples_);
    archive_history(archive, history_);
    solver_.archive(archive);
    runtime_.journal.archive(archive);
  });
  timetable_.saved(began, job_seconds());
}

void Supervisor::poll() {
  const double now = job_seconds();
  timetable_.polled(now);
  auto own = Wish::go_on;
  if (identity_ && timetable_.save_due(now)) own = Wish::save;
  // A job that stopped with no new step or softmin round would be resubmitted for ever.
  if (timetable_.stop_due(now) && (stepped_ || comm_.meter().pairs > 0)) own = Wish::stop_in_time;
  if (context_.should_stop && context_.should_stop()) own = Wish::stop_on_request;

  const auto wish = static_cast<Wish>(comm_.max(static_cast<Index>(own)));
  if (wish == Wish::go_on) return;
  if (!identity_) throw Stopped("stopped on request; without --checkpoint, nothing is saved");
  save();
  if (wish == Wish::save) return;
  throw Stopped(fmt::format("stopped {}, and saved in {}; the same command continues the run",
                            wish == Wish::stop_in_time ? "before --max-time" : "on request",
                            options_.checkpoint));
}

void Supervisor::record(const Progress& progress) {
  samples_ = progress.samples;
  if (progress.value) {
    constexpr double none = std::numeric_limits<double>::quiet_NaN();
    history_.push_back({progress.samples, progress.atoms, *progress.value,
                        progress.change.value_or(none),
                        comm_.max(earlier_jobs_.seconds + job_seconds()),
                        progress.error.value_or(none), progress.marginal_error.value_or(none)});
  }
  comm_.together([&] {
    // Not before there is a row, so that bad input leaves an earlier run's history as it was.
    if (progress.value) update_history_file();
    if (comm_.rank() == 0 && context_.on_progress) context_.on_progress(progress);
  });
}

void Supervisor::update_history_file() {
  if (comm_.rank() == 0 && !options_.history.empty()) history_file_.update(history_);
}

void Supervisor::complete(Report& report) const {
  earlier_jobs_.plus(comm_.max(job_seconds()), comm_).enter(report, runtime_);
  report.resumed = resumed_;
  report.history = history_;
}

}  // namespace cosink
