/// NCCL over MPI's point-to-point messages. As in NCCL, a rank whose peer has failed is not told,
/// and nothing is sent before the first collective.
#include <mpi.h>

#include <algorithm>
#include <array>
#include <cstdlib>
#include <map>
#include <memory>
#include <utility>

#include "cosink/errors.hpp"
#include "gpu/stand_in/machine.hpp"
#include "softmin/cuda/nccl_library.hpp"

using cosink::test::machine;

struct StandInCommunicator {
  int rank;
  int ranks;
  ncclUniqueId id;
  int device;
  ncclResult_t state = ncclSuccess;
  /// Every call stays in progress for a few polls.
  int polls_left = 3;
  int calls = 0;
  cudaStream_t stream = nullptr;
};

namespace {

using Message = std::vector<double>;

/// MPI ends the test itself when one of its calls fails.
void post(Message message, int to, int tag) {
  // A message to a rank that has aborted is never received, so the buffers stay until the exit.
  static std::deque<Message> outbox;
  const auto& kept = outbox.emplace_back(std::move(message));
  MPI_Request request = MPI_REQUEST_NULL;
  MPI_Isend(kept.data(), static_cast<int>(kept.size()), MPI_DOUBLE, to, tag, MPI_COMM_WORLD,
            &request);
  MPI_Request_free(&request);
}

/// The sender of a message that has arrived, or −1. One of another size ends the test.
int collect(Message& message, int tag) {
  int arrived = 0;
  int count = 0;
  MPI_Status status;
  MPI_Iprobe(MPI_ANY_SOURCE, tag, MPI_COMM_WORLD, &arrived, &status);
  if (arrived == 0) return -1;
  MPI_Get_count(&status, MPI_DOUBLE, &count);
  if (static_cast<std::size_t>(count) != message.size()) std::abort();
  MPI_Recv(message.data(), count, MPI_DOUBLE, status.MPI_SOURCE, tag, MPI_COMM_WORLD,
           MPI_STATUS_IGNORE);
  return status.MPI_SOURCE;
}

/// All send to the root, which answers. A message ends with its rank, and a signature of the
/// operation and its place in the order, which must be the same on all ranks.
class AllReduce {
 public:
  AllReduce(const void* from, void* to, std::size_t count, ncclRedOp_t operation, ncclComm_t comm)
      : from_(static_cast<const double*>(from)),
        to_(static_cast<double*>(to)),
        count_(count),
        operation_(operation),
        comm_(*comm) {}

  bool operator()() {
    if (!std::exchange(sent_, true)) {
      Message own(from_, from_ + count_);
      own.insert(own.end(), {static_cast<double>(comm_.rank), signature()});
      post(own, comm_.id.root, comm_.id.tag);
    }
    if (comm_.rank == 0) serve();
    Message total(count_);
    if (collect(total, comm_.id.tag + 1) < 0) return false;
    if (machine().conditions.nccl_miscounts && operation_ == ncclSum) total[0] *= 2;
    std::copy(total.begin(), total.end(), to_);
    return true;
  }

 private:
  double signature() const { return 2.0 * comm_.calls + (operation_ == ncclMax ? 1 : 0); }

  void serve() {
    if (std::ssize(parts_) == comm_.ranks) return;
    while (std::ssize(parts_) < comm_.ranks) {
      Message message(count_ + 2);
      const int sender = collect(message, comm_.id.tag);
      if (sender < 0) return;
      if (message.back() != signature()) std::abort();
      parts_[static_cast<int>(message[count_])] = {sender, message};
    }
    Message total(count_, operation_ == ncclMax ? -std::numeric_limits<double>::infinity() : 0);
    for (const auto& [rank, part] : parts_) {
      for (std::size_t i = 0; i < count_; ++i)
        total[i] =
            operation_ == ncclMax ? std::max(total[i], part.second[i]) : total[i] + part.second[i];
    }
    for (const auto& [rank, part] : parts_) post(total, part.first, comm_.id.tag + 1);
  }

  const double* from_;
  double* to_;
  std::size_t count_;
  ncclRedOp_t operation_;
  StandInCommunicator comm_;
  bool sent_ = false;
  std::map<int, std::pair<int, Message>> parts_;
};

/// Two communicators with work on one GPU at once can wait for each other.
bool has_other_work(cudaStream_t stream) {
  const auto& streams = machine().streams;
  return std::any_of(streams.begin(), streams.end(),
                     [&](cudaStream_t each) { return each != stream && !each->steps.empty(); });
}

}  // namespace

const char* ncclGetErrorString(ncclResult_t result) {
  constexpr std::array texts = {"no error", "system error", "invalid usage", "remote error",
                                "in progress"};
  return texts.at(result);
}

ncclResult_t ncclGetVersion(int* version) {
  *version = 22803;
  return ncclSuccess;
}

ncclResult_t ncclGetUniqueId(ncclUniqueId* id) {
  static int issued = 0;
  int ranks = 0;
  MPI_Comm_size(MPI_COMM_WORLD, &ranks);
  MPI_Comm_rank(MPI_COMM_WORLD, &id->root);
  id->tag = 2 * (++issued * ranks + id->root);
  return ncclSuccess;
}

ncclResult_t ncclCommInitRankConfig(ncclComm_t* comm, int ranks, ncclUniqueId id, int rank,
                                    ncclConfig_t* config) {
  if (config->blocking != 0 || id.tag == 0) return ncclInvalidUsage;
  *comm = new StandInCommunicator{rank, ranks, id, cosink::test::device_in_use(),
                                  machine().conditions.nccl_starts ? ncclSuccess : ncclSystemError};
  machine().record.communicator_sizes.push_back(ranks);
  return ncclInProgress;
}

ncclResult_t ncclCommGetAsyncError(ncclComm_t comm, ncclResult_t* state) {
  comm->polls_left = std::max(0, comm->polls_left - 1);
  if (comm->stream != nullptr) comm->stream->reserved = comm->polls_left > 0;
  *state = comm->polls_left > 0 ? ncclInProgress : comm->state;
  return ncclSuccess;
}

ncclResult_t ncclCommAbort(ncclComm_t comm) {
  const auto waits = machine().conditions.abort_waits;
  if (comm->stream != nullptr) *comm->stream = {.device = comm->stream->device};
  ++machine().record.aborts;
  delete comm;
  waits->wait(true);
  return ncclSuccess;
}

ncclResult_t ncclAllReduce(const void* from, void* to, std::size_t count, ncclDataType_t /*type*/,
                           ncclRedOp_t operation, ncclComm_t comm, cudaStream_t stream) {
  using namespace cosink::test;
  if (comm->polls_left > 0 || comm->device != stream->device || has_other_work(stream) ||
      !is_allocated(from, count * sizeof(double), Residence::device) ||
      !is_allocated(to, count * sizeof(double), Residence::device)) {
    return ncclInvalidUsage;
  }
  ++comm->calls;
  auto& collectives = machine().record.collectives;
  collectives.push_back((operation == ncclMax ? "max of " : "sum of ") + std::to_string(count) +
                        " on " + std::to_string(comm->ranks));
  std::function<bool()> step = AllReduce(from, to, count, operation, comm);
  if (collectives.size() > machine().conditions.network_lasts) {
    step = [comm] {
      comm->state = ncclRemoteError;
      return false;
    };
  }
  if (enqueue(stream, step) != cudaSuccess) return ncclInvalidUsage;
  comm->stream = stream;
  comm->polls_left = 3;
  stream->reserved = true;
  return ncclInProgress;
}

namespace cosink::gpu {

NcclLibrary load_nccl() {
  if (!machine().conditions.has_nccl) throw Error("NCCL cannot be loaded");
  return {ncclGetErrorString, ncclGetUniqueId, ncclCommInitRankConfig, ncclCommGetAsyncError,
          ncclCommAbort,      ncclAllReduce,   ncclGetVersion};
}

}  // namespace cosink::gpu
