#include "compress/merge_equal.hpp"

#include <algorithm>
#include <bit>

namespace cosink {

std::uint64_t hash_point(std::span<const double> point) {
  std::uint64_t hash = 0;
  for (const double coordinate : point) {
    // Adding 0 turns −0 into +0. Small integers differ in the high bits, hence the rotation.
    hash =
        std::rotl(hash ^ std::bit_cast<std::uint64_t>(coordinate + 0.0), 27) * 0x9E3779B97F4A7C15U;
  }
  return hash;
}

std::vector<Index> places_among_distinct(PointsView points) {
  const auto size = points.size();
  const auto bits = std::bit_width(size + size / 2 + 1);
  std::vector<std::size_t> slots(std::size_t{1} << bits);  // A first occurrence plus 1, or 0.
  std::vector<Index> places(size);
  Index distinct = 0;
  for (std::size_t i = 0; i < size; ++i) {
    auto slot = hash_point(points[i]) >> (64 - bits);
    while (slots[slot] != 0 && !std::ranges::equal(points[i], points[slots[slot] - 1]))
      slot = (slot + 1) & (slots.size() - 1);
    places[i] = slots[slot] != 0 ? places[slots[slot] - 1] : distinct++;
    if (slots[slot] == 0) slots[slot] = i + 1;
  }
  return places;
}

void merge_equal_points(Measure& measure) {
  merge_equal_points(measure, places_among_distinct(measure.points));
}

void merge_equal_points(Measure& measure, std::span<const Index> places) {
  // Kahan's summation, since equal weights would all round the same way.
  std::vector<double> excesses(places.size());
  std::size_t kept = 0;
  for (std::size_t i = 0; i < places.size(); ++i) {
    if (const auto place = static_cast<std::size_t>(places[i]); place < kept) {
      const double term = measure.weights[i] - excesses[place];
      const double sum = measure.weights[place] + term;
      excesses[place] = (sum - measure.weights[place]) - term;
      measure.weights[place] = sum;
      continue;
    }
    if (kept < i) std::ranges::copy(measure.points[i], measure.points[kept].begin());
    measure.weights[kept] = measure.weights[i];
    measure.rows[kept++] = measure.rows[i];
  }
  measure.points.coordinates.resize(kept * measure.dimension());
  measure.weights.resize(kept);
  measure.rows.resize(kept);
}

}  // namespace cosink
