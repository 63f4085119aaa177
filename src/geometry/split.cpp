#include "geometry/split.hpp"

#include <algorithm>
#include <cmath>
#include <vector>

namespace cosink {
namespace {

Region survey_every(std::size_t stride, PointsView points, std::span<const double> weights,
                    std::span<const std::size_t> members) {
  const auto dimension = points.dimension();
  const auto origin = points[members.front()];
  std::vector<double> sums(2 * dimension);
  double weight = 0;
  double seen = 0;
  for (std::size_t i = 0; i < members.size(); i += stride) {
    const auto point = points[members[i]];
    const double w = weights.empty() ? 1 : weights[members[i]];
    for (std::size_t k = 0; k < dimension; ++k) {
      const double offset = point[k] - origin[k];
      sums[2 * k] += w * offset;
      sums[2 * k + 1] += w * offset * offset;
    }
    weight += w;
    seen += 1;
  }
  Region region{.size = members.size(),
                .mass = weight / seen * static_cast<double>(members.size())};
  double largest = 0;
  double total = 0;
  for (std::size_t k = 0; k < dimension; ++k) {
    const double mean = sums[2 * k] / weight;
    const double variance = std::max(0.0, sums[2 * k + 1] / weight - mean * mean);
    total += variance;
    if (variance <= largest) continue;
    largest = variance;
    region.axis = k;
    region.cut = origin[k] + mean;
  }
  region.radius = std::sqrt(total);
  return region;
}

}  // namespace

Region survey(PointsView points, std::span<const double> weights,
              std::span<const std::size_t> members) {
  if (members.empty()) return {};
  constexpr std::size_t sample_size = 96;
  const auto stride = members.size() / sample_size | 1U;
  const auto region = survey_every(stride, points, weights, members);
  return region.radius > 0 || stride == 1 ? region : survey_every(1, points, weights, members);
}

Region survey_all(PointsView points, std::span<const double> weights,
                  std::span<const std::size_t> members) {
  return members.empty() ? Region{} : survey_every(1, points, weights, members);
}

/// Free of branches, which would be coin flips.
std::size_t partition(PointsView points, Region region, std::span<std::size_t> members,
                      std::span<std::size_t> spare) {
  const double* coordinates = points.coordinates().data();
  const auto dimension = points.dimension();
  std::size_t below = 0;
  std::size_t above = 0;
  for (const auto member : members) {
    const auto is_below =
        static_cast<std::size_t>(coordinates[member * dimension + region.axis] < region.cut);
    members[below] = member;
    spare[above] = member;
    below += is_below;
    above += 1 - is_below;
  }
  std::copy_n(spare.begin(), above, members.subspan(below).begin());
  return below;
}

}  // namespace cosink
