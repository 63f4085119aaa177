#pragma once

#include <gtest/gtest.h>

#include <cmath>
#include <limits>

#include "core/names.hpp"
#include "softmin/reference/reference.hpp"
#include "support/points.hpp"

namespace cosink::test {

/// Compares log-sums and means, since back ends may choose different maxima.
inline void expect_same_partials(const Partials& found, const Partials& expected,
                                 double tolerance) {
  ASSERT_EQ(found.max.size(), expected.max.size());
  ASSERT_EQ(found.sums.dimension, expected.sums.dimension);
  for (std::size_t i = 0; i < expected.max.size(); ++i) {
    if (std::isinf(expected.max[i])) {
      ASSERT_EQ(found.max[i], expected.max[i]);
      ASSERT_EQ(found.sums[i][0], 0);
      continue;
    }
    ASSERT_NEAR(found.max[i] + std::log(found.sums[i][0]),
                expected.max[i] + std::log(expected.sums[i][0]), tolerance)
        << "query " << i;
    for (std::size_t k = 1; k < expected.sums.dimension; ++k) {
      const double mean = expected.sums[i][k] / expected.sums[i][0];
      ASSERT_NEAR(found.sums[i][k] / found.sums[i][0], mean, 5 * tolerance * (1 + std::abs(mean)))
          << "query " << i;
    }
  }
}

struct Shape {
  std::size_t queries;
  std::size_t atoms;
  std::size_t dimension;
  double eps = 0.7;
};

/// Every integrand and precision, far from the origin, with a removed atom and a query on an atom.
inline void expect_matches_reference(Device& device, Shape shape, const Metric& cost) {
  SCOPED_TRACE(testing::Message() << shape.queries << " queries, " << shape.atoms << " atoms, "
                                  << shape.dimension << "-D, " << name_of(cost.kind));
  const std::vector<double> far(shape.dimension, 1e4);
  auto queries = shifted(random_points(shape.queries, shape.dimension, 1), far);
  const auto atoms = shifted(random_points(shape.atoms, shape.dimension, 2), far);
  const auto values = random_points(shape.atoms, 3, 3);
  auto heights = random_points(shape.atoms, 1, 4).coordinates;
  if (shape.atoms > 2) heights[1] = -std::numeric_limits<double>::infinity();
  if (shape.atoms > 0 && shape.queries > 1)
    std::copy_n(atoms[0].begin(), shape.dimension, queries[0].begin());

  const auto reference = open_reference()->load(atoms, cost, Precision::float64);
  reference->set_heights(heights, shape.eps);
  const double size = 1 + static_cast<double>(shape.dimension) / shape.eps / 4;
  using Kind = Integrand::Kind;
  for (const auto kind : {Kind::none, Kind::values, Kind::cost, Kind::cost_gradient, Kind::gap}) {
    if (kind == Kind::gap && !cost.wraps()) continue;
    const auto expected = reference->reduce(queries, {kind, values});
    for (const auto precision : {Precision::float32, Precision::float64}) {
      SCOPED_TRACE(testing::Message()
                   << name_of(precision) << ", integrand " << static_cast<int>(kind));
      const auto loaded = device.load(atoms, cost, precision);
      loaded->set_heights(heights, shape.eps);
      expect_same_partials(loaded->reduce(queries, {kind, values}), expected,
                           size * (precision == Precision::float32 ? 2e-5 : 1e-11));
    }
  }
}

/// Sizes of 0, 1, and just off the widths of vectors, tiles and blocks.
inline void expect_matches_reference(Device& device) {
  for (const auto cost : {Cost::sqeuclidean, Cost::euclidean, Cost::cityblock}) {
    for (const auto shape : {Shape{0, 5, 2},
                             {5, 0, 2},
                             {1, 1, 1},
                             {7, 3, 1},
                             {9, 17, 2},
                             {23, 63, 3},
                             {25, 65, 5},
                             {47, 16, 7},
                             {49, 129, 17},
                             {33, 31, 64},
                             {3, 4099, 2}}) {
      expect_matches_reference(device, shape, cost);
    }
  }
}

}  // namespace cosink::test
