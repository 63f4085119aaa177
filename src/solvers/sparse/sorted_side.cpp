#include "solvers/sparse/sorted_side.hpp"

#include "core/huge_pages.hpp"
#include "geometry/kd_tree.hpp"
#include "parallel/regions.hpp"
#include "softmin/cpu/cpu.hpp"
#include "solvers/statistics.hpp"

namespace cosink {

SortedSide::SortedSide(const Communicator& comm, const Measure& shard)
    : SortedSide(Sharding(comm, shard.size()), shard) {}

SortedSide::SortedSide(const Sharding& sharding, const Measure& shard)
    : points{.dimension = shard.dimension()},
      region_(sharding, rows_in_own_region(sharding, shard.points)),
      places_(sharding.comm(), region_.size()) {
  const auto fetched = region_.is_identity()
                           ? std::vector<double>()
                           : region_.fetch<double>(shard.points.coordinates, points.dimension);
  const PointsView unsorted(region_.is_identity() ? shard.points.coordinates : fetched,
                            points.dimension);
  if (!unsorted.empty()) order_ = KdTree(unsorted, PartnerSearch::compact_run).order();
  reserve_in_huge_pages(points.coordinates, unsorted.coordinates().size());
  for (const auto row : order_) points.append(unsorted.slice(row, 1));
  weights = from_shard(shard.weights);
  log_weights = logarithms(weights);
}

std::vector<Index> SortedSide::atoms() const {
  std::vector<Index> atoms(size());
  for (std::size_t i = 0; i < atoms.size(); ++i) atoms[i] = region_.rows()[order_[i]];
  return atoms;
}

std::vector<double> SortedSide::from_shard(std::span<const double> values,
                                           std::size_t width) const {
  const auto unsorted = region_.fetch(values, width);
  std::vector<double> sorted(unsorted.size());
  for (std::size_t i = 0; i < order_.size(); ++i)
    std::copy_n(&unsorted[order_[i] * width], width, &sorted[i * width]);
  return sorted;
}

std::vector<double> SortedSide::to_shard(std::span<const double> sorted) const {
  std::vector<double> unsorted(sorted.size());
  for (std::size_t i = 0; i < order_.size(); ++i) unsorted[order_[i]] = sorted[i];
  return region_.add_back(std::move(unsorted));
}

}  // namespace cosink
