#include "solvers/divergence/cell_levels.hpp"

#include <algorithm>
#include <cmath>
#include <limits>
#include <numeric>

#include "compress/merge_equal.hpp"
#include "geometry/cost.hpp"
#include "geometry/split.hpp"
#include "solvers/statistics.hpp"

namespace cosink {
namespace {

/// Sums of many weights in two orders differ by less than this share.
constexpr double summing_noise = 1e-11;

/// Appends the centroid of these parts, unless they have no mass.
template <class Weight>
void append_centroid(Measure& to, const Measure& parts, std::span<const std::size_t> members,
                     Weight weight_of, Index row) {
  double mass = 0;
  const auto first = to.points.coordinates.size();
  for (const auto member : members) {
    const double weight = weight_of(member);
    if (weight == 0) continue;
    if (mass == 0) to.push_back(parts.points[member], 0, row);
    to.weights.back() = mass += weight;
    for (std::size_t k = 0; k < parts.dimension(); ++k) {
      auto& mean = to.points.coordinates[first + k];
      mean += weight / mass * (parts.points[member][k] - mean);
    }
  }
}

/// A row for each cell that the groups have mass in, numbered by the cell.
Measure centroids_of(const PooledCells& cells, std::span<const double> shares) {
  const auto& parts = cells.parts;
  auto centroids = Measure::of_dimension(parts.dimension());
  std::vector<std::size_t> members;
  for (std::size_t cell = 0; cell < cells.size(); ++cell) {
    members.resize(cells.starts[cell + 1] - cells.starts[cell]);
    std::iota(members.begin(), members.end(), cells.starts[cell]);
    const auto weight = [&](std::size_t i) { return parts.weights[i] * shares[parts.rows[i]]; };
    append_centroid(centroids, parts, members, weight, static_cast<Index>(cell));
  }
  return centroids;
}

void move_target_onto_source(Measure& places, const PooledCells& cells) {
  const auto mean_of = [&](Side side) {
    const auto points = centroids_of(cells, shares_of(side, cells.groups));
    return mean_and_variance({}, points.points, points.weights).mean;
  };
  const auto source = mean_of(Side::source);
  const auto target = mean_of(Side::target);
  for (std::size_t i = 0; i < places.size(); ++i) {
    for (std::size_t k = 0; cells.parts.rows[i] % 2 == 1 && k < source.size(); ++k)
      places.points[i][k] += source[k] - target[k];
  }
}

}  // namespace

Shares shares_of(Side side, std::size_t groups) {
  Shares shares(groups);
  for (auto group = static_cast<std::size_t>(side); group < groups; group += 2) shares[group] = 1;
  return shares;
}

Measure measure_in(const PooledCells& cells, std::span<const double> shares) {
  auto measure = centroids_of(cells, shares);
  merge_equal_points(measure);
  const double mass = measure.mass();
  for (auto& weight : measure.weights)
    weight = std::max(weight / mass, std::numeric_limits<double>::min());
  std::ranges::fill(measure.rows, -1);
  return measure;
}

PooledCells coarsened(const PooledCells& cells, std::size_t count, bool centred, Shares shares) {
  shares.resize(cells.groups, 1);
  auto places = centroids_of(cells, shares);
  if (centred && cells.inertia == 0 && places.size() == cells.parts.size())
    move_target_onto_source(places, cells);
  const auto judge = [&](std::span<const std::size_t> members) -> GreedyTree::Cut {
    const auto region = survey_all(places.points, places.weights, members);
    return {region.mass * region.radius * region.radius, region.axis, region.cut};
  };
  const GreedyTree tree(places.points, count, judge);

  const auto& parts = cells.parts;
  PooledCells united{Measure::of_dimension(parts.dimension()), {0}, cells.groups, cells.inertia};
  std::vector<std::vector<std::size_t>> of_group(cells.groups);
  for (std::size_t leaf = 0; leaf < tree.leaves(); ++leaf) {
    united.inertia += judge(tree.members(leaf)).urgency / 2;
    for (const auto cell : tree.members(leaf)) {
      for (auto i = cells.starts[cell]; i < cells.starts[cell + 1]; ++i)
        of_group[parts.rows[i]].push_back(i);
    }
    for (std::size_t group = 0; group < cells.groups; ++group) {
      const auto weight = [&](std::size_t i) { return parts.weights[i]; };
      append_centroid(united.parts, parts, of_group[group], weight, static_cast<Index>(group));
      of_group[group].clear();
    }
    united.starts.push_back(united.parts.size());
  }
  return united;
}

bool sides_agree(const PooledCells& cells) {
  auto source = centroids_of(cells, shares_of(Side::source, cells.groups));
  auto target = centroids_of(cells, shares_of(Side::target, cells.groups));
  if (cells.inertia > 0) {
    if (source.rows != target.rows) return false;
    // Closed cells have centroids that were summed too. Those that agree are made equal.
    for (std::size_t i = 0; i < source.size(); ++i) {
      const double gap = squared_distance(source.points[i], target.points[i]);
      if (gap > std::pow(summing_noise, 2) * cells.inertia / source.weights[i]) return false;
    }
    target.points = source.points;
  }
  auto sizes = source;
  sizes.append(target);
  for (auto& weight : target.weights) weight = -weight;
  source.append(target);
  merge_equal_points(source);
  merge_equal_points(sizes);
  return std::ranges::equal(source.weights, sizes.weights, [](double difference, double sum) {
    return std::abs(difference) <= summing_noise * sum;
  });
}

}  // namespace cosink
