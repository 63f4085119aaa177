#include "compress/nnls/dense.hpp"

#include <algorithm>
#include <array>
#include <cstring>

#include "compress/lanes.hpp"
#include "core/vectorised.hpp"

namespace cosink {
namespace {

/// Fewer multiply-adds than this do not pay for waking a thread.
constexpr std::size_t threaded_work = 400'000;

/// out[j][first + i] ← vectors[j] · basis[first + i], for a tile whose sums fit the registers.
template <std::size_t Vectors, std::size_t Bases>
COSINK_INLINED void product_tile(PointsView vectors, std::size_t row, PointsView basis,
                                 std::size_t first, Points& out) {
  const auto length = basis.dimension();
  const auto whole = length - length % lane_count;
  std::array<std::array<Lanes, Bases>, Vectors> sums{};
  for (std::size_t k = 0; k < whole; k += lane_count) {
    for (std::size_t i = 0; i < Bases; ++i) {
      const Lanes base = *lanes_at(&basis[first + i][k]);
      for (std::size_t j = 0; j < Vectors; ++j)
        sums[j][i] += *lanes_at(&vectors[row + j][k]) * base;
    }
  }
  for (std::size_t j = 0; j < Vectors; ++j) {
    for (std::size_t i = 0; i < Bases; ++i) {
      const Lanes lanes = sums[j][i];
      double sum = (lanes[0] + lanes[1]) + (lanes[2] + lanes[3]);
      for (auto k = whole; k < length; ++k) sum += vectors[row + j][k] * basis[first + i][k];
      out[row + j][first + i] = sum;
    }
  }
}

template <std::size_t Bases>
COSINK_INLINED void product_tiles(PointsView vectors, PointsView basis, std::size_t first,
                                  Points& out) {
  const auto count = vectors.size();
  std::size_t row = 0;
  for (; row + 3 <= count; row += 3) product_tile<3, Bases>(vectors, row, basis, first, out);
  for (; row < count; ++row) product_tile<1, Bases>(vectors, row, basis, first, out);
}

COSINK_INLINED void product_panel(PointsView vectors, PointsView basis, std::size_t first,
                                  std::size_t end, Points& out) {
  for (; first + 4 <= end; first += 4) product_tiles<4>(vectors, basis, first, out);
  for (; first < end; ++first) product_tiles<1>(vectors, basis, first, out);
}

/// The coordinates, or the vectors, [first, end).
struct Strip {
  std::size_t first;
  std::size_t end;
};

/// Subtracts from `Vectors` vectors, at `Groups` times the lanes of `Number`, held in registers.
template <std::size_t Vectors, std::size_t Groups, class Number>
COSINK_INLINED void subtract_tile(Points& vectors, std::size_t row, PointsView coefficients,
                                  PointsView basis, Strip panel, std::size_t k) {
  // NOLINTNEXTLINE(bugprone-sizeof-expression): a Number is one double, or a vector of them
  constexpr auto width = sizeof(Number) / sizeof(double);
  std::array<std::array<Number, Groups>, Vectors> sums{};
  for (auto i = panel.first; i < panel.end; ++i) {
    for (std::size_t group = 0; group < Groups; ++group) {
      Number base;
      std::memcpy(&base, &basis[i][k + group * width], sizeof(Number));
      for (std::size_t j = 0; j < Vectors; ++j) sums[j][group] += coefficients[row + j][i] * base;
    }
  }
  for (std::size_t j = 0; j < Vectors; ++j) {
    for (std::size_t group = 0; group < Groups; ++group) {
      Number value;
      std::memcpy(&value, &vectors[row + j][k + group * width], sizeof(Number));
      value -= sums[j][group];
      std::memcpy(&vectors[row + j][k + group * width], &value, sizeof(Number));
    }
  }
}

template <std::size_t Vectors>
COSINK_INLINED void subtract_tiles(Points& vectors, std::size_t row, PointsView coefficients,
                                   PointsView basis, Strip panel, Strip strip) {
  auto k = strip.first;
  for (; k + 4 * lane_count <= strip.end; k += 4 * lane_count) {
    subtract_tile<Vectors, 4, Lanes>(vectors, row, coefficients, basis, panel, k);
  }
  for (; k < strip.end; ++k)
    subtract_tile<Vectors, 1, double>(vectors, row, coefficients, basis, panel, k);
}

COSINK_INLINED void subtract_strip(Points& vectors, PointsView coefficients, PointsView basis,
                                   Strip strip) {
  constexpr std::size_t panel_size = 24;
  const auto count = vectors.size();
  for (std::size_t first = 0; first < basis.size(); first += panel_size) {
    const Strip panel{first, std::min(first + panel_size, basis.size())};
    std::size_t row = 0;
    for (; row + 3 <= count; row += 3)
      subtract_tiles<3>(vectors, row, coefficients, basis, panel, strip);
    for (; row < count; ++row) subtract_tiles<1>(vectors, row, coefficients, basis, panel, strip);
  }
}

COSINK_INLINED void rotate_strip(std::span<const Rotation> rotations, Points& vectors,
                                 Strip strip) {
  for (const auto& rotation : rotations) {
    const auto part = [&](std::size_t i) {
      return vectors[i].subspan(strip.first, strip.end - strip.first);
    };
    rotation.turn(part(rotation.first), part(rotation.first + 1));
  }
}

}  // namespace

Points inner_products(PointsView vectors, PointsView basis) {
  constexpr std::size_t panel = 16;
  const auto count = basis.size();
  auto products = Points::zeros(vectors.size(), count);
#pragma omp parallel for if (count * vectors.coordinates().size() > threaded_work)
  for (std::size_t first = 0; first < count; first += panel) {
    vectorised(
        [&] { product_panel(vectors, basis, first, std::min(first + panel, count), products); });
  }
  return products;
}

void subtract_combinations(Points& vectors, PointsView coefficients, PointsView basis) {
  constexpr std::size_t width = 256;
  const auto length = vectors.dimension;
#pragma omp parallel for if (length > width && \
                             basis.size() * vectors.coordinates.size() > threaded_work)
  for (std::size_t first = 0; first < length; first += width) {
    vectorised([&] {
      subtract_strip(vectors, coefficients, basis, {first, std::min(first + width, length)});
    });
  }
}

std::vector<double> combination(std::span<const double> weights, PointsView vectors) {
  // Sums of sums, since one long sum would leave rounding that an exact fit then chases.
  constexpr std::size_t panel = 128;
  std::vector<double> total(vectors.dimension());
  for (std::size_t first = 0; first < weights.size(); first += panel) {
    const auto count = std::min(panel, weights.size() - first);
    auto part = Points::zeros(1, total.size());
    subtract_combinations(part, {weights.subspan(first, count), count},
                          vectors.slice(first, count));
    add_scaled(total, -1, part.coordinates);
  }
  return total;
}

void rotate_all(std::span<const Rotation> rotations, Points& vectors) {
  constexpr std::size_t width = 128;
  const auto length = vectors.dimension;
#pragma omp parallel for if (length > width && 4 * rotations.size() * length > threaded_work)
  for (std::size_t first = 0; first < length; first += width) {
    vectorised([&] { rotate_strip(rotations, vectors, {first, std::min(first + width, length)}); });
  }
}

}  // namespace cosink
