#include <fmt/format.h>
#include <mpi.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <vector>

#include "cosink/errors.hpp"
#include "parallel/transport.hpp"

namespace cosink {
namespace {

void check_mpi(int code) {
  if (code == MPI_SUCCESS) return;
  std::array<char, MPI_MAX_ERROR_STRING> text{};
  int length = 0;
  MPI_Error_string(code, text.data(), &length);
  throw Error(fmt::format("MPI failed: {}", text.data()));
}

template <class Handle, int (*Free)(Handle*)>
class Owned {
 public:
  explicit Owned(Handle none) : handle(none), none_(none) {}
  Owned(const Owned&) = delete;
  Owned& operator=(const Owned&) = delete;
  ~Owned() {
    int finalised = 0;  // A solution may outlive MPI in the caller's main().
    MPI_Finalized(&finalised);
    if (finalised == 0 && handle != none_) Free(&handle);
  }
  Handle handle;

 private:
  Handle none_;
};
using OwnedComm = Owned<MPI_Comm, MPI_Comm_free>;

/// An element is a whole record, so that MPI cannot cut it. It starts with its number of sums.
// NOLINTNEXTLINE(readability-non-const-parameter): MPI fixes the signature
void merge_records(void* in, void* in_out, int* records, MPI_Datatype* type) {
  int bytes = 0;
  MPI_Type_size(*type, &bytes);
  const auto length = static_cast<std::size_t>(bytes) / sizeof(double);
  for (int record = 0; record < *records; ++record) {
    const double* more = static_cast<const double*>(in) + record * length;
    double* merged = static_cast<double*>(in_out) + record * length;
    const auto sums = static_cast<std::size_t>(merged[0]);
    for (std::size_t k = 1; k < length; ++k)
      merged[k] = k <= sums ? merged[k] + more[k] : std::fmax(merged[k], more[k]);
  }
}

class MpiTransport final : public Transport {
 public:
  /// Of the ranks of `whole` that pass the same `group`.
  MpiTransport(MPI_Comm whole, int group, Index message_limit) : limit_(message_limit) {
    check_mpi(MPI_Comm_split(whole, group, 0, &all_.handle));
    check_mpi(MPI_Comm_set_errhandler(all_.handle, MPI_ERRORS_RETURN));
    check_mpi(MPI_Comm_rank(all_.handle, &place_.rank));
    check_mpi(MPI_Comm_size(all_.handle, &place_.size));
    OwnedComm node(MPI_COMM_NULL);
    check_mpi(
        MPI_Comm_split_type(all_.handle, MPI_COMM_TYPE_SHARED, 0, MPI_INFO_NULL, &node.handle));
    check_mpi(MPI_Comm_rank(node.handle, &place_.node_rank));
    check_mpi(MPI_Allreduce(&place_.rank, &place_.node, 1, MPI_INT, MPI_MIN, node.handle));
    check_mpi(MPI_Op_create(merge_records, 1, &merge_.handle));
  }

  Place place() const override { return place_; }
  std::unique_ptr<Transport> split(int group) override {
    return std::make_unique<MpiTransport>(all_.handle, group, limit_);
  }

  void reduce(std::span<double> values, Reduction how) override {
    allreduce(values, MPI_DOUBLE, how);
  }
  void reduce(std::span<Index> values, Reduction how) override {
    allreduce(values, MPI_INT64_T, how);
  }

  void reduce_mixed(std::span<double> values, std::size_t sums) override {
    std::vector record{static_cast<double>(sums)};
    record.insert(record.end(), values.begin(), values.end());
    Owned<MPI_Datatype, MPI_Type_free> type(MPI_DATATYPE_NULL);
    check_mpi(MPI_Type_contiguous(static_cast<int>(record.size()), MPI_DOUBLE, &type.handle));
    check_mpi(MPI_Type_commit(&type.handle));
    check_mpi(
        MPI_Allreduce(MPI_IN_PLACE, record.data(), 1, type.handle, merge_.handle, all_.handle));
    std::copy(record.begin() + 1, record.end(), values.begin());
  }

  void transpose(std::span<const Index> out, std::span<Index> in) override {
    check_mpi(MPI_Alltoall(out.data(), 1, MPI_INT64_T, in.data(), 1, MPI_INT64_T, all_.handle));
  }

  void broadcast(std::span<std::byte> bytes, int root) override {
    in_pieces(bytes, [&](std::byte* piece, int count) {
      check_mpi(MPI_Bcast(piece, count, MPI_BYTE, root, all_.handle));
    });
  }

  void gather_all(std::span<const std::byte> own, std::span<std::byte> all,
                  std::span<const Index> sizes) override {
    if (std::ssize(all) > limit_) return gather_by_broadcasts(own, all, sizes);
    const std::vector<int> counts(sizes.begin(), sizes.end());
    std::vector<int> starts(counts.size());
    for (std::size_t r = 1; r < counts.size(); ++r) starts[r] = starts[r - 1] + counts[r - 1];
    check_mpi(MPI_Allgatherv(own.data(), static_cast<int>(own.size()), MPI_BYTE, all.data(),
                             counts.data(), starts.data(), MPI_BYTE, all_.handle));
  }

  void exchange(std::span<const std::byte> out, std::span<const Index> out_sizes,
                std::span<std::byte> in, std::span<const Index> in_sizes) override {
    std::vector<MPI_Request> requests;
    for (int peer = 0; peer < place_.size; ++peer) {
      in_pieces(in.first(in_sizes[peer]), [&](std::byte* piece, int count) {
        check_mpi(
            MPI_Irecv(piece, count, MPI_BYTE, peer, 0, all_.handle, &requests.emplace_back()));
      });
      in_pieces(out.first(out_sizes[peer]), [&](const std::byte* piece, int count) {
        check_mpi(
            MPI_Isend(piece, count, MPI_BYTE, peer, 0, all_.handle, &requests.emplace_back()));
      });
      in = in.subspan(in_sizes[peer]);
      out = out.subspan(out_sizes[peer]);
    }
    check_mpi(MPI_Waitall(static_cast<int>(requests.size()), requests.data(), MPI_STATUSES_IGNORE));
  }

 private:
  template <class T, class Send>
  void in_pieces(std::span<T> values, Send send) const {
    const auto most = std::max<std::size_t>(1, limit_ / sizeof(T));
    for (std::size_t first = 0; first < values.size(); first += most) {
      send(values.data() + first, static_cast<int>(std::min(most, values.size() - first)));
    }
  }

  template <class T>
  void allreduce(std::span<T> values, MPI_Datatype type, Reduction how) {
    in_pieces(values, [&](T* piece, int count) {
      check_mpi(MPI_Allreduce(MPI_IN_PLACE, piece, count, type,
                              how == Reduction::sum ? MPI_SUM : MPI_MAX, all_.handle));
    });
  }

  void gather_by_broadcasts(std::span<const std::byte> own, std::span<std::byte> all,
                            std::span<const Index> sizes) {
    for (int root = 0; root < place_.size; ++root) {
      if (root == place_.rank) std::copy(own.begin(), own.end(), all.begin());
      broadcast(all.first(sizes[root]), root);
      all = all.subspan(sizes[root]);
    }
  }

  OwnedComm all_{MPI_COMM_NULL};
  Owned<MPI_Op, MPI_Op_free> merge_{MPI_OP_NULL};
  Place place_;
  Index limit_;
};

}  // namespace

std::unique_ptr<Transport> open_mpi_transport(int handle, Index message_limit) {
  int initialised = 0;
  check_mpi(MPI_Initialized(&initialised));
  if (initialised == 0) throw InputError("a communicator was given, but MPI is not initialised");
  return std::make_unique<MpiTransport>(MPI_Comm_f2c(handle), 0, message_limit);
}

}  // namespace cosink
