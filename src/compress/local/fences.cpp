#include "compress/local/fences.hpp"

#include <algorithm>
#include <array>
#include <numeric>

#include "compress/lanes.hpp"
#include "core/vectorised.hpp"
#include "geometry/cost.hpp"

namespace cosink {
namespace {

/// A radius holds this share of its leaf's sample; the rest may be strays.
constexpr double share_within_radius = 0.75;

/// In median radii. Smooth clouds stay below it, but for their last leaves in one dimension.
constexpr double widest_radius = 6;

/// A ball is judged from this many picks, and its centre from every third: selecting is slow.
constexpr std::size_t ball_picks = 27;

/// Evenly by weight, so that strays which an earlier compression kept do not outvote the rest.
/// No point counts for more than the mean, so that a few heavy ones cannot either.
std::array<std::size_t, ball_picks> picks_of(const Measure& sample,
                                             std::span<const std::size_t> members) {
  const double mean = mass_among(sample, members) / static_cast<double>(members.size());
  const auto vote = [&](std::size_t member) {
    return std::min(sample.weights[member] / mean, 1.0);
  };
  double votes = 0;
  for (const auto member : members) votes += vote(member);
  std::array<std::size_t, ball_picks> picks{};
  double passed = 0;
  for (std::size_t pick = 0, i = 0; pick < ball_picks; ++pick) {
    const double place = (static_cast<double>(pick) + 0.5) / ball_picks * votes;
    while (i + 1 < members.size() && passed + vote(members[i]) < place)
      passed += vote(members[i++]);
    picks[pick] = members[i];
  }
  return picks;
}

double quantile(std::span<double> values, double share) {
  const auto place =
      values.begin() + static_cast<std::ptrdiff_t>(share * static_cast<double>(values.size() - 1));
  std::nth_element(values.begin(), place, values.end());
  return *place;
}

COSINK_INLINED void offsets_from(PointsView centres, PointsView points, const std::uint16_t* leaves,
                                 double* offsets) {
  const auto dimension = points.dimension();
  for (std::size_t i = 0, size = points.size(); i < size; ++i) {
    const double* point = points[i].data();
    const double* centre = centres[leaves[i]].data();
    Lanes squares{};
    std::size_t k = 0;
    for (; k + lane_count <= dimension; k += lane_count) {
      const Lanes offset = *lanes_at(point + k) - *lanes_at(centre + k);
      squares += offset * offset;
    }
    double sum = squares[0] + squares[2] + (squares[1] + squares[3]);
    for (std::size_t rest = 0; rest < lane_count - 1; ++rest, ++k) {
      if (k < dimension) sum += (point[k] - centre[k]) * (point[k] - centre[k]);
    }
    offsets[i] = sum;
  }
}

}  // namespace

double mass_among(const Measure& measure, std::span<const std::size_t> members) {
  double mass = 0;
  for (const auto member : members) mass += measure.weights[member];
  return mass;
}

Fences::Fences(std::size_t leaves, std::size_t dimension)
    : centres_(Points::zeros(leaves, dimension)), squared_radii_(leaves), masses_(leaves) {}

void Fences::set(std::size_t first, std::size_t count, const Measure& sample,
                 std::span<const std::size_t> members, double mass) {
  if (members.empty()) return;
  const auto centre = centres_[first];
  const auto picks = picks_of(sample, members);
  std::array<double, ball_picks> values{};
  for (std::size_t k = 0; k < centre.size(); ++k) {
    for (std::size_t i = 0; i < ball_picks / 3; ++i) values[i] = sample.points[picks[3 * i + 1]][k];
    centre[k] = quantile(std::span(values).first(ball_picks / 3), 0.5);
  }
  for (std::size_t i = 0; i < ball_picks; ++i)
    values[i] = squared_distance(sample.points[picks[i]], centre);
  masses_[first] = mass;
  std::fill_n(&squared_radii_[first], count, quantile(values, share_within_radius));
  for (auto leaf = first + 1; leaf < first + count; ++leaf)
    std::copy(centre.begin(), centre.end(), centres_[leaf].begin());
}

void Fences::tighten() {
  std::vector<std::size_t> order(masses_.size());
  std::iota(order.begin(), order.end(), 0);
  std::stable_sort(order.begin(), order.end(),
                   [&](auto a, auto b) { return squared_radii_[a] < squared_radii_[b]; });
  double left = std::accumulate(masses_.begin(), masses_.end(), 0.0) / 2;
  const auto median = std::find_if(order.begin(), order.end() - 1,
                                   [&](auto leaf) { return (left -= masses_[leaf]) <= 0; });
  const double widest = widest_radius * widest_radius * squared_radii_[*median];
  for (auto& squared_radius : squared_radii_) squared_radius = std::min(squared_radius, widest);
}

void Fences::find_squared_offsets(PointsView points, std::span<const std::uint16_t> leaves,
                                  std::span<double> offsets) const {
  vectorised([&] { offsets_from(centres_, points, leaves.data(), offsets.data()); });
}

}  // namespace cosink
