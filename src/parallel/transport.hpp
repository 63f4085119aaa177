#pragma once

#include <cstddef>
#include <memory>
#include <span>

#include "cosink/points.hpp"

namespace cosink {

enum class Reduction { sum, max };

/// The few collectives that all others are built from. Sizes are in bytes and may exceed an `int`.
class Transport {
 public:
  struct Place {
    int rank = 0;
    int size = 1;
    int node_rank = 0;
    int node = 0;  ///< the lowest rank on this node
  };

  virtual ~Transport() = default;
  virtual Place place() const = 0;
  /// The ranks that pass the same `group`, in their order.
  virtual std::unique_ptr<Transport> split(int group) = 0;

  virtual void reduce(std::span<double> values, Reduction how) = 0;
  virtual void reduce(std::span<Index> values, Reduction how) = 0;
  /// Sums the first `sums` values, and takes the maximum of each of the rest. For few values.
  virtual void reduce_mixed(std::span<double> values, std::size_t sums) = 0;
  /// Sends `out[r]` to each rank r, and receives `in[r]` from it.
  virtual void transpose(std::span<const Index> out, std::span<Index> in) = 0;
  virtual void broadcast(std::span<std::byte> bytes, int root) = 0;
  virtual void gather_all(std::span<const std::byte> own, std::span<std::byte> all,
                          std::span<const Index> sizes) = 0;
  virtual void exchange(std::span<const std::byte> out, std::span<const Index> out_sizes,
                        std::span<std::byte> in, std::span<const Index> in_sizes) = 0;
};

/// Duplicates the MPI communicator with this Fortran handle. No message exceeds `message_limit`.
std::unique_ptr<Transport> open_mpi_transport(int handle, Index message_limit = Index{1} << 30);

}  // namespace cosink
