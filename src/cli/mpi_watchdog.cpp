#include "cli/mpi_watchdog.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <chrono>
#include <cstdlib>
#include <numeric>
#include <utility>

#include "cli/job.hpp"
#include "cli/terminal.hpp"
#include "parallel/launcher.hpp"

// The communicator keeps the default error handler, so a call that fails ends the job.

namespace cosink::cli {
namespace {

constexpr std::chrono::duration<double> tick{0.25};
constexpr int beats_in_a_timeout = 10;
/// For the alarm to reach the other ranks, so that all end with one exit code.
constexpr std::chrono::seconds time_to_spread{1};

/// The lowest rank on each rank's node.
std::vector<int> nodes_of_ranks(MPI_Comm comm, int rank, int size) {
  MPI_Comm node = MPI_COMM_NULL;
  MPI_Comm_split_type(comm, MPI_COMM_TYPE_SHARED, 0, MPI_INFO_NULL, &node);
  MPI_Allreduce(MPI_IN_PLACE, &rank, 1, MPI_INT, MPI_MIN, node);
  MPI_Comm_free(&node);
  std::vector<int> nodes(size);
  MPI_Allgather(&rank, 1, MPI_INT, nodes.data(), 1, MPI_INT, comm);
  return nodes;
}

}  // namespace

Watchdog::Watchdog(double timeout_seconds) : timeout_(timeout_seconds) {
  MPI_Comm_dup(MPI_COMM_WORLD, &comm_);
  MPI_Comm_rank(comm_, &rank_);
  MPI_Comm_size(comm_, &size_);
  const auto nodes = nodes_of_ranks(comm_, rank_, size_);
  std::vector<int> firsts;
  for (int rank = 0; rank < size_; ++rank) {
    if (nodes[rank] == rank) firsts.push_back(rank);
  }
  if (firsts.size() == 1) return;
  const std::size_t own = std::ranges::find(firsts, nodes[rank_]) - firsts.begin();
  speaker_ = firsts[(own + firsts.size() - 1) % firsts.size()];
  for (int rank = 0; rank < size_ && rank_ == firsts[own]; ++rank) {
    if (nodes[rank] == firsts[(own + 1) % firsts.size()]) listeners_.push_back(rank);
  }

  // This also opens the connections, while the network is known to work.
  std::array<char, MPI_MAX_PROCESSOR_NAME + 1> own_name{};
  std::array<char, MPI_MAX_PROCESSOR_NAME + 1> name{};
  int length = 0;
  MPI_Get_processor_name(own_name.data(), &length);
  MPI_Request request = MPI_REQUEST_NULL;
  MPI_Irecv(name.data(), MPI_MAX_PROCESSOR_NAME, MPI_CHAR, speaker_, beat, comm_, &request);
  for (const int rank : listeners_) MPI_Send(own_name.data(), length, MPI_CHAR, rank, beat, comm_);
  MPI_Wait(&request, MPI_STATUS_IGNORE);
  speakers_node_ = name.data();

  messenger_ = std::thread([this] { exchange_beats(); });
  judge_ = std::thread([this] { judge(); });
}

Watchdog::~Watchdog() {
  if (messenger_.joinable()) {
    MPI_Barrier(MPI_COMM_WORLD);
    for (auto [flag, thread] : {std::pair{&closing_, &messenger_}, std::pair{&closed_, &judge_}}) {
      std::unique_lock lock(mutex_);
      *flag = true;
      lock.unlock();
      changed_.notify_all();
      thread->join();
    }
  }
  MPI_Comm_free(&comm_);
}

/// For a tick. False once `until` is set.
bool Watchdog::pause(const std::atomic<bool>& until) {
  std::unique_lock lock(mutex_);
  return !changed_.wait_for(lock, tick, [&] { return until.load(); });
}

void Watchdog::send(Message message, const std::vector<int>& ranks) const {
  for (const int rank : ranks) {
    MPI_Request request = MPI_REQUEST_NULL;
    MPI_Isend(nullptr, 0, MPI_BYTE, rank, message, comm_, &request);
    MPI_Request_free(&request);
  }  // NOLINT(clang-analyzer-optin.mpi.MPI-Checker): a lost rank must not be waited for
}

/// All that has arrived. False after the speaker's last message.
bool Watchdog::receive() {
  // A probe that finds nothing may still have brought a message in, for the next to find.
  for (int misses = 0; misses < 2;) {
    int found = 0;
    MPI_Status status;
    MPI_Iprobe(MPI_ANY_SOURCE, MPI_ANY_TAG, comm_, &found, &status);
    misses = found == 0 ? misses + 1 : 0;
    if (found == 0) continue;
    MPI_Recv(nullptr, 0, MPI_BYTE, status.MPI_SOURCE, status.MPI_TAG, comm_, MPI_STATUS_IGNORE);
    (status.MPI_TAG == alarm ? alarmed_ : heard_) = true;
    if (status.MPI_TAG == farewell) return false;
  }
  return true;
}

void Watchdog::exchange_beats() {
  bool listening = true;
  bool has_warned = false;
  for (double since_beat = 0; pause(closing_); since_beat += tick.count()) {
    if (since_beat >= timeout_ / beats_in_a_timeout) {
      send(beat, listeners_);
      since_beat = 0;
    }
    listening = receive() && listening;
    if (!silent_ || listeners_.empty() || std::exchange(has_warned, true)) continue;
    std::vector<int> all(size_);
    std::iota(all.begin(), all.end(), 0);
    send(alarm, all);
  }
  send(farewell, listeners_);
  while (listening && receive()) std::this_thread::sleep_for(std::chrono::milliseconds(1));
}

/// It makes no MPI call, since any may block once a peer is gone. It counts ticks and not the
/// clock, so that a job that was suspended as a whole loses no node.
void Watchdog::judge() {
  for (double silence = 0; silence < timeout_ && !alarmed_; silence += tick.count()) {
    if (!pause(closed_)) return;
    if (heard_.exchange(false)) silence = 0;
  }
  if (!alarmed_) {
    silent_ = true;
    if (!listeners_.empty()) {
      tell(fmt::format(
          "rank {}: no word from node {} (rank {}) for {:g} s, so it or the link to it is lost; "
          "the same command goes on from the last checkpoint, on any nodes",
          rank_, speakers_node_, speaker_, timeout_));
    }
  }
  if (!listeners_.empty()) end_mpirun_if_it_lingers();
  std::this_thread::sleep_for(time_to_spread);
  std::_Exit(static_cast<int>(Exit::node_lost));
}

}  // namespace cosink::cli
