/// What every rank repeats in a moment fit, and takes the same decisions from. It is compiled
/// without fused multiply-adds, so that unlike processors get the same bits.
#pragma once

#include <cmath>
#include <span>

namespace cosink {

double dot(std::span<const double> x, std::span<const double> y);
inline double norm(std::span<const double> x) { return std::sqrt(dot(x, x)); }
/// y ← y + factor · x
void add_scaled(std::span<double> y, double factor, std::span<const double> x);

/// A plane rotation of the vectors `first` and `first + 1`.
struct Rotation {
  std::size_t first = 0;
  double cosine = 1;
  double sine = 0;

  /// Inline, and so with the caller's own rounding.
  [[gnu::always_inline]] void turn(std::span<double> upper, std::span<double> lower) const {
    const double along = cosine;
    const double across = sine;
    const auto size = upper.size();
#pragma omp simd
    for (std::size_t k = 0; k < size; ++k) {
      const double above = upper[k];
      upper[k] = along * above + across * lower[k];
      lower[k] = along * lower[k] - across * above;
    }
  }
};

void rotate_pair(const Rotation& rotation, std::span<double> upper, std::span<double> lower);

}  // namespace cosink
