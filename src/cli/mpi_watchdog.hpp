#pragma once

#include <mpi.h>

#include <atomic>
#include <condition_variable>
#include <mutex>
#include <string>
#include <thread>
#include <vector>

namespace cosink::cli {

/// Ends this process once another node has been silent for too long. MPI would wait for it for
/// ever. The nodes form a ring, and a thread of each one's first rank sends beats to all ranks of
/// the next, so a node that is busy or waits for a disk is not taken for lost.
class Watchdog {
 public:
  /// Collective over MPI_COMM_WORLD, which must allow calls from several threads.
  explicit Watchdog(double timeout_seconds);
  /// Collective. It keeps watch until all ranks have come here.
  ~Watchdog();
  Watchdog(const Watchdog&) = delete;
  Watchdog& operator=(const Watchdog&) = delete;

 private:
  enum Message { beat, farewell, alarm };

  void exchange_beats();
  void send(Message message, const std::vector<int>& ranks) const;
  bool receive();
  void judge();
  bool pause(const std::atomic<bool>& until);

  double timeout_;
  MPI_Comm comm_ = MPI_COMM_NULL;
  int rank_ = 0;
  int size_ = 1;
  int speaker_ = 0;  ///< the rank whose beats this one hears
  std::string speakers_node_;
  std::vector<int> listeners_;

  std::mutex mutex_;
  std::condition_variable changed_;
  std::atomic<bool> heard_{false};
  std::atomic<bool> silent_{false};
  std::atomic<bool> alarmed_{false};
  std::atomic<bool> closing_{false};
  std::atomic<bool> closed_{false};
  std::thread messenger_;
  std::thread judge_;
};

}  // namespace cosink::cli
