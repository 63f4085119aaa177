#pragma once

#include <span>
#include <utility>
#include <vector>

#include "parallel/communicator.hpp"

namespace cosink {

/// A way by which rows go to other ranks and come back, as often as needed. Calls are collective,
/// but once it is made, only neighbours talk.
class Route {
 public:
  /// The next `outgoing[r]` rows go to each rank r.
  Route(Communicator comm, std::vector<Index> outgoing)
      : comm_(std::move(comm)),
        outgoing_(std::move(outgoing)),
        incoming_(comm_.incoming(outgoing_)) {}

  /// The rows that come from each rank.
  const std::vector<Index>& incoming() const { return incoming_; }

  template <class T>
  std::vector<T> forth(std::span<const T> values, std::size_t width = 1) const {
    return comm_.exchange(values, outgoing_, incoming_, width);
  }
  template <class T>
  std::vector<T> back(std::span<const T> values, std::size_t width = 1) const {
    return comm_.exchange(values, incoming_, outgoing_, width);
  }

 private:
  Communicator comm_;
  std::vector<Index> outgoing_;
  std::vector<Index> incoming_;
};

/// Collective. Sends each item to the rank that `rank_of` names. Arrivals are in their senders'
/// order.
template <class T, class RankOf>
std::vector<T> delivered(const Communicator& comm, std::vector<T> items, const RankOf& rank_of) {
  if (comm.size() == 1) return items;
  std::vector<std::vector<T>> parcels(comm.size());
  for (const auto& item : items) parcels[rank_of(item)].push_back(item);
  items.clear();
  std::vector<Index> counts;
  for (auto& parcel : parcels) {
    counts.push_back(std::ssize(parcel));
    items.insert(items.end(), parcel.begin(), parcel.end());
    parcel = std::vector<T>();
  }
  return comm.exchange(items, counts);
}

}  // namespace cosink
