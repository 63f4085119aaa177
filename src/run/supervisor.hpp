#pragma once

#include <chrono>
#include <exception>
#include <functional>
#include <optional>
#include <string>
#include <vector>

#include "cosink/errors.hpp"
#include "run/ledger.hpp"
#include "run/run_identity.hpp"
#include "run/timetable.hpp"
#include "solvers/solver.hpp"
#include "sources/deviations.hpp"
#include "storage/checkpoint.hpp"
#include "storage/history.hpp"

namespace cosink {

/// A stop whose checkpoint holds more than it did when this job began. Only after such a one is it
/// safe for a script to start the job again.
class StoppedFurtherOn : public Stopped {
 public:
  using Stopped::Stopped;
};

/// Takes a job from its start, or its checkpoint, to its result. While it lives it is the runtime's
/// `poll`, where all ranks agree to go on, to save, or to stop. Calls are collective.
class Supervisor {
 public:
  using Clock = std::chrono::steady_clock;

  /// What is passed by reference must outlive this object. `start` is when this job began.
  Supervisor(const Options& options, const Context& context, Runtime& runtime,
             Clock::time_point start);
  ~Supervisor();
  Supervisor(const Supervisor&) = delete;
  Supervisor& operator=(const Supervisor&) = delete;

  /// The numbers of `--scale std`. They are the checkpoint's if it has them, so that a resumed run
  /// goes on in the same units and reads nothing twice.
  std::vector<double> find_scale(const Input& source, const Input& target);
  Result solve(Solver& solver, const Stream& source, const Stream& target);

  /// A checkpoint or history that could not be written once the solver was done.
  std::exception_ptr late_failure() const { return late_failure_; }

 private:
  /// The work whose state a checkpoint holds.
  struct Stage {
    std::function<bool(Archive&)> archive;
    std::function<bool()> solved;
  };

  double job_seconds() const;
  void begin(Stage stage, const Stream& source, const Stream& target);
  void end_stage();
  void load(const Attributes& saved, Archive& archive);
  bool save();
  bool attempt(const std::function<void()>& write);
  void poll();
  void finish_step(const Progress& progress);
  void update_history_file();

  const Options& options_;
  const Context& context_;
  Runtime& runtime_;
  const Communicator& comm_;
  Clock::time_point start_;
  std::function<void()> outer_poll_;

  std::optional<Stage> stage_;
  std::optional<RunIdentity> identity_;  ///< set if there is a checkpoint to keep
  Checkpoint checkpoint_;
  HistoryFile history_file_;
  Timetable timetable_;

  Ledger earlier_jobs_;
  std::vector<Step> history_;
  Index samples_ = 0;
  bool resumed_ = false;
  bool stepped_ = false;  ///< in this job
  std::size_t rounds_loaded_ = 0;
  std::optional<double> stop_asked_at_;
  std::exception_ptr late_failure_;
};

}  // namespace cosink
