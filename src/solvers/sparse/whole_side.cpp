#include "solvers/sparse/whole_side.hpp"

#include "geometry/kd_tree.hpp"
#include "softmin/cpu/cpu.hpp"
#include "solvers/statistics.hpp"

namespace cosink {

WholeSide::WholeSide(const Communicator& comm, const Measure& shard)
    : points{.dimension = shard.dimension()},
      comm_(comm),
      first_own_(comm.sum_before(static_cast<Index>(shard.size()))),
      own_count_(shard.size()) {
  const Points all{shard.dimension(), comm.gather_all(shard.points.coordinates)};
  order_ = KdTree(all, PartnerSearch::compact_run).order();
  points.coordinates.reserve(all.coordinates.size());
  for (const auto row : order_) points.append(all.view().slice(row, 1));
  weights = from_shards(shard.weights);
  log_weights = logarithms(weights);
}

std::vector<double> WholeSide::from_shards(const std::vector<double>& own) const {
  const auto all = comm_.gather_all(own);
  std::vector<double> whole(all.size());
  for (std::size_t i = 0; i < whole.size(); ++i) whole[i] = all[order_[i]];
  return whole;
}

std::vector<double> WholeSide::own_shard(std::span<const double> whole) const {
  std::vector<double> own(own_count_);
  for (std::size_t i = 0; i < whole.size(); ++i) {
    if (order_[i] - first_own_ < own_count_) own[order_[i] - first_own_] = whole[i];
  }
  return own;
}

}  // namespace cosink
