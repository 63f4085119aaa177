#include "geometry/listed_costs.hpp"

#include <array>
#include <type_traits>

#include "core/vectorised.hpp"
#include "geometry/metric.hpp"

namespace cosink {
namespace {

template <std::size_t size>
using Size = std::integral_constant<std::size_t, size>;

/// `Dimension` is a number, or a constant so that a few axes need no loop.
/// `abreast` sums run side by side.
template <std::size_t abreast, class Rule, class Dimension>
COSINK_INLINED void fill_listed_costs(Rule rule, const Metric& metric, Dimension dimension,
                                      const double* x, const double* points,
                                      std::span<const std::uint32_t> rows, double* costs) {
  for (std::size_t j = 0; j < rows.size(); ++j) {
    const double* y = points + std::size_t{rows[j]} * dimension;
    const auto gap = [&](std::size_t k) { return gap_under(rule, metric, x[k] - y[k], k); };
    double sum = 0;
    std::size_t k = 0;
    if (dimension >= abreast) {
      std::array<double, abreast> sums{};
      for (; k + abreast <= dimension; k += abreast) {
#ifndef __clang__  // It unrolls this loop first, and then warns that none is left to vectorise.
#pragma omp simd
#endif
        for (std::size_t l = 0; l < abreast; ++l) sums[l] = Rule::add_axis(sums[l], gap(k + l));
      }
      for (std::size_t l = 0; l < abreast; l += 4)
        sum += (sums[l] + sums[l + 2]) + (sums[l + 1] + sums[l + 3]);
    }
    for (; k < dimension; ++k) sum = Rule::add_axis(sum, gap(k));
    costs[j] = Rule::finish(sum);
  }
}

}  // namespace

void listed_costs(const Metric& cost, std::span<const double> x, PointsView points,
                  std::span<const std::uint32_t> rows, std::span<double> costs) {
  with_rule(cost, [&](auto rule) {
    const auto fill = [&](auto dimension, auto abreast) {
      vectorised([&] {
        fill_listed_costs<decltype(abreast)::value>(
            rule, cost, dimension, x.data(), points.coordinates().data(), rows, costs.data());
      });
    };
    if (x.size() == 2) return fill(Size<2>{}, Size<4>{});
    if (x.size() == 3) return fill(Size<3>{}, Size<4>{});
    // One vector of sums would wait for its own last addition.
    constexpr std::size_t many_axes = 96;
    x.size() < many_axes ? fill(x.size(), Size<4>{}) : fill(x.size(), Size<16>{});
  });
}

}  // namespace cosink
