#pragma once

#include <chrono>
#include <functional>
#include <optional>
#include <vector>

#include "run/ledger.hpp"
#include "run/run_identity.hpp"
#include "run/timetable.hpp"
#include "solvers/solver.hpp"
#include "storage/checkpoint.hpp"
#include "storage/history.hpp"

namespace cosink {

/// Takes a solver from its start, or its checkpoint, to its result. Meanwhile it is the runtime's
/// `poll`, where all ranks agree to go on, to save, or to save and stop. Calls are collective.
class Supervisor {
 public:
  using Clock = std::chrono::steady_clock;

  /// What is passed by reference must outlive this object. `start` is when this job began.
  Supervisor(Solver& solver, const Stream& source, const Stream& target, const Options& options,
             const Context& context, Runtime& runtime, Clock::time_point start);
  ~Supervisor();
  Supervisor(const Supervisor&) = delete;
  Supervisor& operator=(const Supervisor&) = delete;

  Result run();

 private:
  double job_seconds() const;
  void resume();
  void load(const Attributes& saved, Archive& archive);
  void save();
  void poll();
  void record(const Progress& progress);
  void update_history_file();
  void complete(Report& report) const;

  Solver& solver_;
  const Stream& source_;
  const Stream& target_;
  const Options& options_;
  const Context& context_;
  Runtime& runtime_;
  const Communicator& comm_;
  Clock::time_point start_;
  std::function<void()> outer_poll_;

  std::optional<RunIdentity> identity_;  ///< set if there is a checkpoint to keep
  Checkpoint checkpoint_;
  HistoryFile history_file_;
  Timetable timetable_;

  Ledger earlier_jobs_;
  std::vector<Step> history_;
  Index samples_ = 0;
  bool resumed_ = false;
  bool stepped_ = false;  ///< in this job
};

}  // namespace cosink
