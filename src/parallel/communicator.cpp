#include "parallel/communicator.hpp"

#include <algorithm>
#include <exception>
#include <numeric>
#include <string>

#include "cosink/errors.hpp"

namespace cosink {
namespace {

/// An exception as text that can be sent: a letter for its type, then its message.
std::string encode_failure(const std::exception_ptr& failure) {
  try {
    std::rethrow_exception(failure);
  } catch (const InputError& error) {
    return std::string("I") + error.what();
  } catch (const Stopped& error) {
    return std::string("S") + error.what();
  } catch (const std::bad_alloc&) {
    return "Eout of memory: lower --atoms, or use more nodes";
  } catch (const std::exception& error) {
    return std::string("E") + error.what();
  }
}

[[noreturn]] void throw_failure(const std::string& encoded) {
  if (encoded.front() == 'I') throw InputError(encoded.substr(1));
  if (encoded.front() == 'S') throw Stopped(encoded.substr(1));
  throw Error(encoded.substr(1));
}

}  // namespace

Communicator::Communicator(std::unique_ptr<Transport> transport) : place_(transport->place()) {
  if (size() == 1) return;
  transport_ = std::move(transport);
  grids_ = std::make_shared<decltype(grids_)::element_type>();
}

Communicator Communicator::alone() const {
  Communicator single;
  single.meter_ = meter_;
  return single;
}

Communicator Communicator::group(int which) const {
  const auto scope = sending(0);
  Communicator part(transport_->split(which));
  part.meter_ = meter_;
  return part;
}

std::pair<Communicator, Communicator> Communicator::row_and_column(int width) const {
  if (width == 1) return {alone(), *this};
  if (width == size()) return {*this, alone()};
  if (!grids_->contains(width)) {
    auto row = group(rank() / width);
    grids_->emplace(width, std::pair{std::move(row), group(rank() % width)});
  }
  return grids_->at(width);
}

Communicator Communicator::open(std::optional<int> handle) {
  return handle ? Communicator(open_mpi_transport(*handle)) : Communicator();
}

Meter::Scope Communicator::sending(std::size_t bytes) const {
  meter_->bytes_sent += static_cast<double>(bytes);
  return meter_->time(&Timings::communication);
}

void Communicator::reduce(std::span<double> values, Reduction how) const {
  if (!transport_) return;
  const auto scope = sending(values.size_bytes());
  transport_->reduce(values, how);
}

void Communicator::reduce(std::span<Index> values, Reduction how) const {
  if (!transport_) return;
  const auto scope = sending(values.size_bytes());
  transport_->reduce(values, how);
}

void Communicator::merge(std::initializer_list<Numbers> sums,
                         std::initializer_list<Numbers> maxima) const {
  if (!transport_) return;
  std::vector<double> all;
  for (const auto& part : sums) all.insert(all.end(), part.values.begin(), part.values.end());
  const auto summed = all.size();
  for (const auto& part : maxima) all.insert(all.end(), part.values.begin(), part.values.end());
  if (summed == all.size()) {
    reduce(all, Reduction::sum);
  } else {
    const auto scope = sending(all.size() * sizeof(double));
    transport_->reduce_mixed(all, summed);
  }
  auto next = all.begin();
  for (const auto& parts : {sums, maxima}) {
    for (const auto& part : parts) {
      std::copy_n(next, part.values.size(), part.values.begin());
      next += std::ssize(part.values);
    }
  }
}

std::vector<Index> Communicator::each(Index own) const {
  std::vector<Index> all(size());
  gather_bytes(std::as_bytes(std::span(&own, 1)), std::as_writable_bytes(std::span(all)),
               std::vector<Index>(size(), sizeof(Index)));
  return all;
}

Index Communicator::sum_before(Index own) const {
  const auto all = each(own);
  return std::accumulate(all.begin(), all.begin() + rank(), Index{0});
}

std::vector<Index> Communicator::incoming(const std::vector<Index>& outgoing) const {
  if (!transport_) return outgoing;
  const auto scope = sending((outgoing.size() - 1) * sizeof(Index));
  std::vector<Index> sizes(size());
  transport_->transpose(outgoing, sizes);
  return sizes;
}

std::size_t Communicator::in_bytes(std::vector<Index>& rows, std::size_t row_bytes) {
  for (auto& count : rows) count *= static_cast<Index>(row_bytes);
  return std::accumulate(rows.begin(), rows.end(), Index{0});
}

void Communicator::broadcast_bytes(std::span<std::byte> bytes, int root) const {
  if (!transport_) return;
  const auto scope = sending(rank() == root ? bytes.size() : 0);
  transport_->broadcast(bytes, root);
}

void Communicator::gather_bytes(std::span<const std::byte> own, std::span<std::byte> all,
                                std::span<const Index> sizes) const {
  if (!transport_) {
    std::copy(own.begin(), own.end(), all.begin());
    return;
  }
  const auto scope = sending(own.size());
  transport_->gather_all(own, all, sizes);
}

void Communicator::exchange_bytes(std::span<const std::byte> out, std::span<const Index> out_sizes,
                                  std::span<std::byte> in, std::span<const Index> in_sizes) const {
  if (!transport_) {
    std::copy_n(out.begin(), in.size(), in.begin());
    return;
  }
  const auto scope = sending(out.size() - out_sizes[rank()]);
  transport_->exchange(out, out_sizes, in, in_sizes);
}

void Communicator::together(const std::function<void()>& work) const {
  if (!transport_) return work();
  std::string failure;
  try {
    work();
  } catch (const std::exception&) {
    failure = encode_failure(std::current_exception());
  }
  const auto first_to_fail = -max(Index{failure.empty() ? -size() : -rank()});
  if (first_to_fail == size()) return;
  broadcast(failure, static_cast<int>(first_to_fail));
  throw_failure(failure);
}

}  // namespace cosink
