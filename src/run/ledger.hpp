#pragma once

#include "core/archive.hpp"
#include "cosink/report.hpp"
#include "parallel/runtime.hpp"

namespace cosink {

/// What a run has cost, over all the jobs whose work it kept.
struct Ledger {
  double seconds = 0;
  Timings timings;
  double pairs = 0;
  double bytes_sent = 0;

  /// Collective. These totals and this job's, by rank 0's clock and meter.
  Ledger plus(double job_seconds, const Communicator& comm) const;
  /// Collective. Completes a report with these totals, and with where the run took place.
  void enter(Report& report, const Runtime& runtime) const;
  void archive(Archive& archive);
};

}  // namespace cosink
