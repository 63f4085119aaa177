#pragma once

#include <functional>
#include <initializer_list>
#include <map>
#include <memory>
#include <optional>
#include <span>
#include <utility>
#include <vector>

#include "core/meter.hpp"
#include "parallel/transport.hpp"

namespace cosink {

/// One number or a run of them, to be merged in place.
struct Numbers {
  Numbers(double& one) : values(&one, 1) {}
  Numbers(std::vector<double>& many) : values(many) {}
  Numbers(std::span<double> many) : values(many) {}
  std::span<double> values;
};

/// The ranks of one run. Copies share one transport and one meter. A single process needs no MPI.
class Communicator {
 public:
  Communicator() = default;
  explicit Communicator(std::unique_ptr<Transport> transport);
  /// From `Context::communicator`.
  static Communicator open(std::optional<int> handle);

  int rank() const { return place_.rank; }
  int size() const { return place_.size; }
  int node_rank() const { return place_.node_rank; }
  int node() const { return place_.node; }
  Meter& meter() const { return *meter_; }

  /// This rank by itself, on the same meter.
  Communicator alone() const;

  // All that follows is collective.

  /// This rank's row and its column, when the ranks fill rows of `width`, which divides `size`.
  std::pair<Communicator, Communicator> row_and_column(int width) const;

  /// Any number of sums and maxima, in one collective.
  void merge(std::initializer_list<Numbers> sums, std::initializer_list<Numbers> maxima = {}) const;
  void reduce(std::span<double> values, Reduction how) const;
  void reduce(std::span<Index> values, Reduction how) const;
  double sum(double own) const { return reduced(own, Reduction::sum); }
  Index sum(Index own) const { return reduced(own, Reduction::sum); }
  double max(double own) const { return reduced(own, Reduction::max); }
  Index max(Index own) const { return reduced(own, Reduction::max); }
  bool any(bool own) const { return max(Index{own ? 1 : 0}) != 0; }
  /// The sum of all ranks' sizes.
  Index count(std::size_t own) const { return sum(static_cast<Index>(own)); }
  /// Every rank's number, in rank order.
  std::vector<Index> each(Index own) const;
  /// The sum over the ranks before this one.
  Index sum_before(Index own) const;

  /// For a vector or a string; it is resized to the root's.
  template <class Sequence>
  void broadcast(Sequence& values, int root) const {
    values.resize(sum(rank() == root ? Index{std::ssize(values)} : Index{0}));
    broadcast_bytes(std::as_writable_bytes(std::span(values)), root);
  }

  /// Every rank's values, in rank order, where all know how many rows of `width` each has.
  template <class T>
  std::vector<T> gather_all(std::span<const T> own, std::vector<Index> rows,
                            std::size_t width = 1) const {
    std::vector<T> all(in_bytes(rows, width * sizeof(T)) / sizeof(T));
    gather_bytes(std::as_bytes(own), std::as_writable_bytes(std::span(all)), rows);
    return all;
  }
  template <class T>
  std::vector<T> gather_all(std::span<const T> own) const {
    return gather_all(own, each(std::ssize(own)));
  }
  template <class T>
  std::vector<T> gather_all(const std::vector<T>& own) const {
    return gather_all(std::span(own));
  }

  /// What each rank has for this one, when this one has `outgoing[r]` for rank r.
  std::vector<Index> incoming(const std::vector<Index>& outgoing) const;
  /// Sends the next `rows[r]` rows of `width` values to each rank r, and returns the `arriving`
  /// ones by rank. Only ranks that have rows for each other talk.
  template <class T>
  std::vector<T> exchange(std::span<const T> values, std::vector<Index> rows,
                          std::vector<Index> arriving, std::size_t width = 1) const {
    in_bytes(rows, width * sizeof(T));
    std::vector<T> received(in_bytes(arriving, width * sizeof(T)) / sizeof(T));
    exchange_bytes(std::as_bytes(values), rows, std::as_writable_bytes(std::span(received)),
                   arriving);
    return received;
  }
  template <class T>
  std::vector<T> exchange(const std::vector<T>& values, const std::vector<Index>& rows,
                          std::size_t width = 1) const {
    return exchange(std::span(values), rows, incoming(rows), width);
  }

  /// Runs `work`, which must not communicate. If it throws on any rank, all throw the lowest such
  /// rank's error, so that none is left waiting.
  void together(const std::function<void()>& work) const;

 private:
  template <class T>
  T reduced(T own, Reduction how) const {
    reduce(std::span(&own, 1), how);
    return own;
  }
  Meter::Scope sending(std::size_t bytes) const;
  /// Turns counts of rows into bytes, and returns their sum.
  static std::size_t in_bytes(std::vector<Index>& rows, std::size_t row_bytes);
  Communicator group(int which) const;
  void broadcast_bytes(std::span<std::byte> bytes, int root) const;
  void gather_bytes(std::span<const std::byte> own, std::span<std::byte> all,
                    std::span<const Index> sizes) const;
  void exchange_bytes(std::span<const std::byte> out, std::span<const Index> out_sizes,
                      std::span<std::byte> in, std::span<const Index> in_sizes) const;

  std::shared_ptr<Transport> transport_;
  Transport::Place place_;
  std::shared_ptr<Meter> meter_ = std::make_shared<Meter>();
  /// By width. Splitting is slow, and MPI has only so many communicators.
  std::shared_ptr<std::map<int, std::pair<Communicator, Communicator>>> grids_;
};

}  // namespace cosink
