#include "parallel/extent.hpp"

#include <algorithm>
#include <cmath>

namespace cosink {

Extent extent_of(const Communicator& comm, PointsView shard) {
  const auto size = shard.size();
  auto count = static_cast<double>(size);
  Extent extent{.centre = std::vector<double>(shard.dimension())};
  const auto dimension = shard.dimension();
  double* centre = extent.centre.data();
  for (std::size_t i = 0; i < size; ++i) {
    const double* point = shard[i].data();
#pragma omp simd
    for (std::size_t k = 0; k < dimension; ++k) centre[k] += point[k];
  }
  comm.merge({count, extent.centre});
  extent.count = static_cast<Index>(count);
  for (auto& sum : extent.centre) sum /= static_cast<double>(std::max<Index>(extent.count, 1));
  double farthest = 0;
  for (std::size_t i = 0; i < size; ++i) {
    const double* point = shard[i].data();
    double square = 0;
#pragma omp simd reduction(+ : square) simdlen(8)
    for (std::size_t k = 0; k < dimension; ++k)
      square += (point[k] - centre[k]) * (point[k] - centre[k]);
    farthest = std::max(farthest, square);
  }
  extent.radius = std::sqrt(comm.max(farthest));
  return extent;
}

}  // namespace cosink
