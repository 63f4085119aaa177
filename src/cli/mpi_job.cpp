#include <fmt/format.h>
#include <mpi.h>

#include <chrono>
#include <thread>

#include "cli/job.hpp"
#include "cli/mpi_watchdog.hpp"
#include "cli/terminal.hpp"
#include "cosink/errors.hpp"
#include "parallel/launcher.hpp"

// MPI_COMM_WORLD keeps its default error handler, so a call here that fails ends the job.

namespace cosink::cli {
namespace {

bool all_ranks_arrive() {
  using namespace std::chrono_literals;
  const auto deadline = std::chrono::steady_clock::now() + 3s;
  MPI_Request barrier = MPI_REQUEST_NULL;
  MPI_Ibarrier(MPI_COMM_WORLD, &barrier);
  int arrived = 0;
  while (arrived == 0 && std::chrono::steady_clock::now() < deadline) {
    std::this_thread::sleep_for(1ms);
    MPI_Test(&barrier, &arrived, MPI_STATUS_IGNORE);
  }
  return arrived != 0;
}

}  // namespace

Job::Job(double node_timeout) {
  const auto launcher = find_launcher();
  if (!launcher) return;
  // Calls from several threads cost each message a lock, which one node is spared.
  const bool watched = node_timeout > 0 && !launcher->on_one_node;
  int provided = 0;
  if (MPI_Init_thread(nullptr, nullptr, watched ? MPI_THREAD_MULTIPLE : MPI_THREAD_FUNNELED,
                      &provided) != MPI_SUCCESS) {
    throw Error("MPI could not be started");
  }
  int size = 0;
  MPI_Comm_size(MPI_COMM_WORLD, &size);
  // Otherwise each process would do the whole work, and write the same files.
  if (size == 1 && launcher->may_be_a_copy()) {
    MPI_Finalize();
    throw InputError(fmt::format(
        "{} processes were started, but MPI did not join them; use srun --mpi=pmix, or the mpirun "
        "of the MPI that cosink was built with",
        launcher->ranks ? std::to_string(*launcher->ranks) : "it seems that several"));
  }
  MPI_Comm_rank(MPI_COMM_WORLD, &rank_);
  communicator_ = MPI_Comm_c2f(MPI_COMM_WORLD);

  // Ranks whose run file was unreadable, or whose environment differs, may have asked otherwise.
  int all_can = watched && provided == MPI_THREAD_MULTIPLE ? 1 : 0;
  MPI_Allreduce(MPI_IN_PLACE, &all_can, 1, MPI_INT, MPI_MIN, MPI_COMM_WORLD);
  if (all_can != 0) {
    watchdog_ = std::make_shared<Watchdog>(node_timeout);
  } else if (watched && provided != MPI_THREAD_MULTIPLE && leads() && size > 1) {
    tell("this MPI lacks MPI_THREAD_MULTIPLE, so only the launcher can notice a lost node");
  }
}

Job::~Job() {
  watchdog_.reset();
  if (communicator_) MPI_Finalize();
}

Exit Job::fail(Exit code, const std::string& message) const {
  int shared = static_cast<int>(code);
  if (communicator_) {
    if (!all_ranks_arrive()) {
      tell(fmt::format("rank {}: {}", rank_, message));
      MPI_Abort(MPI_COMM_WORLD, shared);
    }
    MPI_Bcast(&shared, 1, MPI_INT, 0, MPI_COMM_WORLD);
  }
  if (leads()) tell(message);
  return static_cast<Exit>(shared);
}

}  // namespace cosink::cli
