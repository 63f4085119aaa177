#include "core/measure.hpp"

#include <algorithm>
#include <numeric>

#include "core/huge_pages.hpp"

namespace cosink {

double Measure::mass() const { return std::reduce(weights.begin(), weights.end()); }

void Measure::reserve(std::size_t count) {
  reserve_in_huge_pages(points.coordinates, count * dimension());
  reserve_in_huge_pages(weights, count);
  reserve_in_huge_pages(rows, count);
}

void Measure::clear() {
  points.coordinates.clear();
  weights.clear();
  rows.clear();
}

void Measure::push_back(std::span<const double> point, double weight, Index row) {
  points.append({point, point.size()});
  weights.push_back(weight);
  rows.push_back(row);
}

void Measure::append(const Measure& other, std::size_t first, std::size_t count) {
  const auto more_weights = std::span(other.weights).subspan(first, count);
  const auto more_rows = std::span(other.rows).subspan(first, count);
  points.append(other.points.view().slice(first, count));
  weights.insert(weights.end(), more_weights.begin(), more_weights.end());
  rows.insert(rows.end(), more_rows.begin(), more_rows.end());
}

Measure Measure::select(std::span<const std::size_t> positions) const {
  const auto count = positions.size();
  const auto width = dimension();
  Measure chosen{Points::zeros(count, width), std::vector<double>(count),
                 std::vector<Index>(count)};
  for (std::size_t i = 0; i < count; ++i) {
    const auto point = points[positions[i]];
    for (std::size_t k = 0; k < width; ++k) chosen.points.coordinates[i * width + k] = point[k];
    chosen.weights[i] = weights[positions[i]];
    chosen.rows[i] = rows[positions[i]];
  }
  return chosen;
}

}  // namespace cosink
