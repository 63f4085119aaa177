#include "geometry/listed_costs.hpp"

#include <array>
#include <type_traits>

#include "core/vectorised.hpp"
#include "geometry/metric.hpp"

namespace cosink {
namespace {

/// `Dimension` is a number, or a constant so that a few axes need no loop.
template <class Rule, class Dimension>
COSINK_INLINED void fill_listed_costs(Rule rule, const Metric& metric, Dimension dimension,
                                      const double* x, const double* points,
                                      std::span<const std::uint32_t> rows, double* costs) {
  constexpr std::size_t abreast = 4;
  for (std::size_t j = 0; j < rows.size(); ++j) {
    const double* y = points + std::size_t{rows[j]} * dimension;
    const auto gap = [&](std::size_t k) { return gap_under(rule, metric, x[k] - y[k], k); };
    double sum = 0;
    std::size_t k = 0;
    if (dimension >= abreast) {
      std::array<double, abreast> sums{};
      for (; k + abreast <= dimension; k += abreast) {
#pragma omp simd
        for (std::size_t l = 0; l < abreast; ++l) sums[l] = Rule::add_axis(sums[l], gap(k + l));
      }
      sum = (sums[0] + sums[2]) + (sums[1] + sums[3]);
    }
    for (; k < dimension; ++k) sum = Rule::add_axis(sum, gap(k));
    costs[j] = Rule::finish(sum);
  }
}

}  // namespace

void listed_costs(const Metric& cost, std::span<const double> x, PointsView points,
                  std::span<const std::uint32_t> rows, std::span<double> costs) {
  with_rule(cost, [&](auto rule) {
    const auto fill = [&](auto dimension) {
      vectorised([&] {
        fill_listed_costs(rule, cost, dimension, x.data(), points.coordinates().data(), rows,
                          costs.data());
      });
    };
    if (x.size() == 2) return fill(std::integral_constant<std::size_t, 2>{});
    if (x.size() == 3) return fill(std::integral_constant<std::size_t, 3>{});
    fill(x.size());
  });
}

}  // namespace cosink
