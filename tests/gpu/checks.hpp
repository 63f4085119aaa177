/// What every GPU back end must get right, beyond the checks that all back ends share.
#pragma once

#include "softmin/comparison.hpp"
#include "support/backend_checks.hpp"

namespace cosink::test {

inline Partials reduced_on(Device& device, PointsView atoms, std::span<const double> heights,
                           double eps, PointsView queries, Cost cost, Precision precision,
                           const Integrand& integrand = {}, const Peers& row = {}) {
  const auto loaded = device.load(atoms, cost, precision, row);
  loaded->set_heights(heights, eps);
  return loaded->reduce(queries, integrand);
}

inline void expect_single_matches(Device& device, PointsView atoms, std::span<const double> heights,
                                  double eps, PointsView queries, Cost cost, double tolerance,
                                  const Integrand& integrand = {}) {
  expect_same_partials(
      reduced_on(device, atoms, heights, eps, queries, cost, Precision::float32, integrand),
      reduced_on(*open_reference(), atoms, heights, eps, queries, cost, Precision::float64,
                 integrand),
      tolerance);
}

/// Exponents of 10⁷ would leave a float no digits, had the distance between the sets not been
/// absorbed into the heights.
inline void expect_distant_sets_keep_their_digits(Device& device) {
  const auto atoms = random_points(200, 2, 1);
  const auto queries = shifted(random_points(20, 2, 2), {3000, 0});
  std::vector<double> heights(atoms.size());
  for (std::size_t j = 0; j < atoms.size(); ++j) heights[j] = -6000 * atoms[j][0];
  expect_single_matches(device, atoms, heights, 1, queries, Cost::sqeuclidean, 1e-5);
}

inline void expect_any_scale_fits_a_float(Device& device) {
  for (const double scale : {1e-40, 1e40}) {
    auto atoms = random_points(40, 3, 1);
    auto queries = random_points(9, 3, 2);
    for (auto& x : atoms.coordinates) x *= scale;
    for (auto& x : queries.coordinates) x *= scale;
    const std::vector<double> heights(atoms.size());
    const Integrand map{Integrand::Kind::values, atoms};
    expect_single_matches(device, atoms, heights, scale * scale, queries, Cost::sqeuclidean, 2e-5,
                          map);
    expect_single_matches(device, atoms, heights, scale, queries, Cost::euclidean, 2e-5, map);
  }
}

/// Whole tiles, and then all atoms, are removed.
inline void expect_removed_atoms_add_nothing(Device& device) {
  for (const std::size_t dimension : {2, 9}) {
    const auto atoms = random_points(300, dimension, 1);
    const auto queries = random_points(5, dimension, 2);
    std::vector heights(atoms.size(), -std::numeric_limits<double>::infinity());
    expect_single_matches(device, atoms, heights, 1, queries, Cost::sqeuclidean, 0);
    heights[200] = -1e6;
    expect_single_matches(device, atoms, heights, 1, queries, Cost::sqeuclidean, 2e-5);
  }
}

/// The same atom set serves while eps falls far enough to change the device's unit of length.
inline void expect_atoms_follow_eps(Device& device) {
  const auto atoms = random_points(50, 2, 1);
  const auto queries = random_points(7, 2, 2);
  const auto heights = random_points(50, 1, 3).coordinates;
  const auto loaded = device.load(atoms, Cost::cityblock, Precision::float64);
  for (const double eps : {1e12, 1e6, 1.0, 1e-6}) {
    loaded->set_heights(heights, eps);
    expect_same_partials(loaded->reduce(queries, {}),
                         reduced_on(*open_reference(), atoms, heights, eps, queries,
                                    Cost::cityblock, Precision::float64),
                         1e-13 * (1 + 1 / eps));
  }
}

/// Slices of held queries, through new heights, new units of length and each integrand in turn.
inline void expect_held_queries_follow_changes(Device& device) {
  const auto atoms = random_points(50, 2, 1);
  const auto queries = shifted(random_points(17, 2, 2), {3, 0});
  const auto slice = queries.view().slice(5, 9);
  const auto loaded = device.load(atoms, Cost::sqeuclidean, Precision::float64);
  loaded->hold(queries);
  auto values = Points::zeros(50, 2);
  int seed = 3;
  for (const double eps : {1e12, 1.0, 0.5}) {
    const auto heights = random_points(50, 1, ++seed).coordinates;
    std::copy_n(random_points(50, 2, ++seed).coordinates.begin(), 100, values.coordinates.begin());
    loaded->set_heights(heights, eps);
    using Kind = Integrand::Kind;
    for (const auto kind :
         {Kind::values, Kind::none, Kind::cost, Kind::cost_gradient, Kind::values}) {
      expect_same_partials(loaded->reduce(slice, {kind, values}),
                           reduced_on(*open_reference(), atoms, heights, eps, slice,
                                      Cost::sqeuclidean, Precision::float64, {kind, values}),
                           1e-12);
    }
  }
}

inline void expect_fourier_moments(Device& device, std::size_t atom_count) {
  const auto atoms = random_points(atom_count, 3, 1);
  const auto frequencies = random_points(13, 3, 2);
  const auto found = device.fourier_moments(atoms, frequencies);
  const auto expected = open_reference()->fourier_moments(atoms, frequencies);
  ASSERT_EQ(found.dimension, 26U);
  ASSERT_EQ(found.size(), atom_count);
  for (std::size_t i = 0; i < expected.coordinates.size(); ++i) {
    ASSERT_NEAR(found.coordinates[i], expected.coordinates[i], 1e-13);
  }
}

/// Sizes just off a group, a tile and a block, and enough atoms for tiles to be skipped.
inline void expect_screening_matches(Device& device) {
  for (const auto kind : all_costs) {
    for (const auto& [queries, atoms, dimension] :
         {Sizes{1, 1, 1}, {9, 17, 2}, {7, 65, 17}, {41, 1025, 1}, {17, 1100, 3}}) {
      for (const auto& cost : {Metric(kind), Metric(kind, std::vector(dimension, 2.015625))}) {
        SCOPED_TRACE(testing::Message()
                     << name_of(kind) << ", " << atoms << " atoms, box " << cost.wraps());
        EXPECT_LT(screening_error(device, {queries, atoms, dimension}, cost, Precision::float32),
                  1e-4);
        EXPECT_LT(screening_error(device, {queries, atoms, dimension}, cost, Precision::float64),
                  1e-11);
      }
    }
  }
}

inline void expect_hard_cases(Device& device) {
  expect_distant_sets_keep_their_digits(device);
  expect_any_scale_fits_a_float(device);
  expect_removed_atoms_add_nothing(device);
  expect_atoms_follow_eps(device);
  expect_held_queries_follow_changes(device);
  for (const std::size_t atoms : {0, 1, 333}) expect_fourier_moments(device, atoms);
}

}  // namespace cosink::test
