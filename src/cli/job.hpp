#pragma once

#include <memory>
#include <optional>
#include <string>

namespace cosink::cli {

enum class Exit {
  done = 0,
  failed = 1,
  bad_input = 2,
  not_converged = 3,
  node_lost = 69,
  resumable = 75
};

class Watchdog;

/// The processes that were started together. It holds MPI, which only a launcher's ranks start:
/// a plain run is spared that time.
class Job {
 public:
  /// A node that is silent for `node_timeout` seconds ends the job, unless that is 0.
  explicit Job(double node_timeout);
  ~Job();
  Job(const Job&) = delete;
  Job& operator=(const Job&) = delete;

  /// Whether this rank speaks for all.
  bool leads() const { return rank_ == 0; }
  /// For `Context::communicator`.
  std::optional<int> communicator() const { return communicator_; }

  /// Tells of a failure once, and gives the code with which all ranks end. If the other ranks do
  /// not fail too within seconds, this one ends the job and does not return.
  Exit fail(Exit code, const std::string& message) const;

 private:
  std::optional<int> communicator_;
  int rank_ = 0;
  std::shared_ptr<Watchdog> watchdog_;  ///< of a type that only a build with MPI has
};

}  // namespace cosink::cli
