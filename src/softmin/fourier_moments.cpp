#include <array>
#include <numbers>

#include "core/vectorised.hpp"
#include "softmin/softmin.hpp"

namespace cosink {
namespace {

/// 1/n! with the signs of the sine's and cosine's series, which on [−π/2, π/2] end below 1e-17.
constexpr auto series_terms = [] {
  std::array<double, 22> terms{1};
  for (std::size_t n = 1; n < terms.size(); ++n) {
    terms[n] = terms[n - 1] / static_cast<double>(n) * (n % 2 == 0 ? -1 : 1);
  }
  return terms;
}();

/// `turns` holds, for each coordinate, every frequency's component over 2π. Branch-free, so that it
/// runs in SIMD lanes, which the standard library's sine does not.
COSINK_INLINED void write_moments(std::span<const double> atom, PointsView turns,
                                  std::span<double> moments) {
  const auto count = turns.dimension();
  for (std::size_t axis = 0; axis < atom.size(); ++axis) {
    const double coordinate = atom[axis];
    for (std::size_t k = 0; k < count; ++k) moments[k] += coordinate * turns[axis][k];
  }
  constexpr double rounder = 0x1.8p52;  // Adding it leaves no bits for a fraction.
#pragma omp simd
  for (std::size_t k = 0; k < count; ++k) {
    const double half = std::numbers::pi * (moments[k] - ((moments[k] + rounder) - rounder));
    double cosine = 0;
    double sine = 0;
#pragma GCC unroll 11
    for (auto n = series_terms.size(); n > 0; n -= 2) {
      sine = sine * (half * half) + series_terms[n - 1];
      cosine = cosine * (half * half) + series_terms[n - 2];
    }
    sine *= half;
    moments[k] = (cosine - sine) * (cosine + sine);
    moments[count + k] = 2 * sine * cosine;
  }
}

}  // namespace

Points Device::fourier_moments(PointsView atoms, PointsView frequencies) {
  const auto count = frequencies.size();
  auto turns = Points::zeros(atoms.dimension(), count);
  for (std::size_t k = 0; k < count; ++k) {
    for (std::size_t axis = 0; axis < atoms.dimension(); ++axis) {
      turns[axis][k] = frequencies[k][axis] / (2 * std::numbers::pi);
    }
  }
  auto moments = Points::zeros(atoms.size(), 2 * count);
#pragma omp parallel for schedule(static) if (atoms.size() * count > 50'000)
  for (std::size_t j = 0; j < atoms.size(); ++j)
    vectorised([&] { write_moments(atoms[j], turns, moments[j]); });
  return moments;
}

}  // namespace cosink
