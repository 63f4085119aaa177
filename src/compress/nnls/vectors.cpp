#include "compress/nnls/vectors.hpp"

#include <array>

#include "compress/lanes.hpp"
#include "core/vectorised.hpp"

namespace cosink {

double dot(std::span<const double> x, std::span<const double> y) {
  return vectorised([=] {
    std::array<double, 4 * lane_count> sums{};
    const auto whole = x.size() - x.size() % sums.size();
    for (std::size_t k = 0; k < whole; k += sums.size()) {
      for (std::size_t lane = 0; lane < sums.size(); ++lane)
        sums[lane] += x[k + lane] * y[k + lane];
    }
    double sum = 0;
    for (const double part : sums) sum += part;
    for (auto k = whole; k < x.size(); ++k) sum += x[k] * y[k];
    return sum;
  });
}

void add_scaled(std::span<double> y, double factor, std::span<const double> x) {
  vectorised([=] {
    for (std::size_t k = 0; k < y.size(); ++k) y[k] += factor * x[k];
  });
}

void rotate_pair(const Rotation& rotation, std::span<double> upper, std::span<double> lower) {
  vectorised([=] { rotation.turn(upper, lower); });
}

}  // namespace cosink
