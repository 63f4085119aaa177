#include "parallel/extent.hpp"

#include <algorithm>
#include <cmath>

#include "geometry/cost.hpp"

namespace cosink {

Extent extent_of(const Communicator& comm, PointsView shard) {
  const auto size = shard.size();
  auto count = static_cast<double>(size);
  Extent extent{.centre = std::vector<double>(shard.dimension())};
  for (std::size_t i = 0; i < size; ++i) {
    for (std::size_t k = 0; k < shard.dimension(); ++k) extent.centre[k] += shard[i][k];
  }
  comm.merge({count, extent.centre});
  extent.count = static_cast<Index>(count);
  for (auto& sum : extent.centre) sum /= static_cast<double>(std::max<Index>(extent.count, 1));
  double farthest = 0;
  for (std::size_t i = 0; i < size; ++i) {
    farthest = std::max(farthest, squared_distance(shard[i], extent.centre));
  }
  extent.radius = std::sqrt(comm.max(farthest));
  return extent;
}

}  // namespace cosink
