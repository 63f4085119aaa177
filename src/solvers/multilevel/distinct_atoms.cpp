#include "solvers/multilevel/distinct_atoms.hpp"

#include <algorithm>
#include <limits>
#include <utility>

#include "compress/merge_equal.hpp"

namespace cosink {
namespace {

/// Fewer repeats do not repay a copy of the points.
constexpr double least_share_of_repeats = 1.0 / 32;

/// Merges what several ranks hold, on the rank that a point's hash names. Returns the place of each
/// former point of `shard` among all that are left.
std::vector<Index> merge_across_ranks(const Communicator& comm, Measure& shard) {
  std::vector<std::vector<std::size_t>> for_rank(comm.size());
  for (std::size_t i = 0; i < shard.size(); ++i)
    for_rank[(hash_point(shard.points[i]) >> 32U) % for_rank.size()].push_back(i);
  std::vector<std::size_t> order;
  std::vector<Index> counts;
  for (const auto& parcel : for_rank) {
    order.insert(order.end(), parcel.begin(), parcel.end());
    counts.push_back(std::ssize(parcel));
  }
  shard = exchange(comm, shard.select(order), counts);
  auto of_arrivals = places_among_distinct(shard.points);
  merge_equal_points(shard, of_arrivals);
  const Index first = Sharding(comm, shard.size()).own_first();
  for (auto& place : of_arrivals) place += first;

  const auto of_sent = Route(comm, counts).back<Index>(of_arrivals);
  std::vector<Index> places(order.size());
  for (std::size_t k = 0; k < order.size(); ++k) places[order[k]] = of_sent[k];
  return places;
}

}  // namespace

std::shared_ptr<const DistinctAtoms> DistinctAtoms::of(const Communicator& comm,
                                                       const Measure& shard) {
  auto places = places_among_distinct(shard.points);
  const Index distinct = places.empty() ? 0 : std::ranges::max(places) + 1;
  const auto repeats = static_cast<double>(comm.sum(std::ssize(places) - distinct));
  if (repeats <= least_share_of_repeats * static_cast<double>(comm.count(shard.size())))
    return nullptr;
  auto atoms = shard;
  merge_equal_points(atoms, places);
  const auto among_all = merge_across_ranks(comm, atoms);
  for (auto& place : places) place = among_all[place];
  return std::make_shared<const DistinctAtoms>(comm, rebalanced(comm, std::move(atoms)),
                                               std::move(places));
}

void DistinctAtoms::archive(Archive& archive, const std::string& name, const Communicator& comm,
                            std::size_t dimension, std::shared_ptr<const DistinctAtoms>& distinct) {
  if (archive.loading() ? !archive.has(name + "/places") : !distinct) return;
  auto atoms = Measure::of_dimension(dimension);
  std::vector<Index> places;
  if (!archive.loading()) {
    atoms = distinct->atoms_;
    for (const auto place : distinct->places_in_halo_)
      places.push_back(distinct->halo_.rows()[place]);
  }
  archive.measure(name, atoms);
  archive.sharded(name + "/places", places);
  if (archive.loading())
    distinct = std::make_shared<const DistinctAtoms>(comm, std::move(atoms), std::move(places));
}

DistinctAtoms::DistinctAtoms(const Communicator& comm, Measure atoms, std::vector<Index> places)
    : atoms_(std::move(atoms)),
      halo_(Sharding(comm, atoms_.size()), places),
      places_in_halo_(std::move(places)) {
  for (auto& place : places_in_halo_) place = static_cast<Index>(halo_.place_of(place));
}

std::vector<double> DistinctAtoms::at_atoms(std::span<const double> at_points) const {
  std::vector largest(halo_.size(), -std::numeric_limits<double>::infinity());
  for (std::size_t i = 0; i < at_points.size(); ++i)
    largest[places_in_halo_[i]] = std::max(largest[places_in_halo_[i]], at_points[i]);
  return halo_.max_back(largest);
}

std::vector<double> DistinctAtoms::at_points(std::span<const double> at_atoms) const {
  const auto in_halo = halo_.fetch(at_atoms);
  std::vector<double> values(places_in_halo_.size());
  std::ranges::transform(places_in_halo_, values.begin(),
                         [&](Index place) { return in_halo[place]; });
  return values;
}

}  // namespace cosink
