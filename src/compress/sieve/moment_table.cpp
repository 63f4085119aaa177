#include "compress/sieve/moment_table.hpp"

#include <algorithm>
#include <cmath>
#include <functional>
#include <numeric>
#include <utility>

#include "compress/lanes.hpp"

namespace cosink {
namespace {

/// Of a monomial's mean square: what the earlier ones must leave unexplained. Points that are
/// flatter than this may be followed by a rare one that no weights on them could stand for.
constexpr double least_novelty_to_span = 1e-4;
constexpr double least_novelty_to_fit = 1e-9;
constexpr int most_fitting_steps = 12;
/// A weight follows Newton's step down to this share, and beyond it only approaches 0.
constexpr double least_linear_share = 0.2;
constexpr double least_share_of_a_step = 1e-3;

/// Points whose products are taken together.
constexpr std::size_t points_of_a_run = 24;

COSINK_INLINED double sum_of(const Lanes& lanes) {
  return lanes[0] + lanes[2] + (lanes[1] + lanes[3]);
}

/// For whole `Lanes`.
COSINK_INLINED double dot_in_lanes(const double* a, const double* b, std::size_t count) {
  Lanes even{};
  Lanes odd{};
  std::size_t i = 0;
  for (; i + lane_count < count; i += 2 * lane_count) {
    even += *lanes_at(a + i) * *lanes_at(b + i);
    odd += *lanes_at(a + i + lane_count) * *lanes_at(b + i + lane_count);
  }
  if (i < count) even += *lanes_at(a + i) * *lanes_at(b + i);
  return sum_of(even + odd);
}

}  // namespace

MomentTable::MomentTable(const Monomials& monomials, std::size_t dimension, std::size_t most_points)
    : monomials_(monomials),
      dimension_(dimension),
      // An odd number of cache lines, so that the rows do not evict each other.
      stride_((((most_points + points_of_a_run) / 8 + 1) | 1U) * 8),
      axes_(dimension * stride_),
      rows_(monomials.count() * stride_),
      lane_sums_(monomials.count() * lane_count) {}

/// To whole runs.
void MomentTable::pad(std::size_t count) {
  const auto end = (count + points_of_a_run - 1) / points_of_a_run * points_of_a_run;
  std::fill(weights() + count, weights() + end, 0);
  for (std::size_t k = 0; k < dimension_; ++k) std::fill(axis(k) + count, axis(k) + end, 0);
}

/// A run at a time, so that no loop's length varies but the outermost.
void MomentTable::add_to(std::span<double> sums, std::size_t count) {
  pad(count);
  std::ranges::fill(lane_sums_, 0);
  vectorised([&] {
    const std::span products = monomials_.products;
    const auto factors = products.back().earlier + 1;
    const auto stride = stride_;
    double* lane_sums = lane_sums_.data();
    for (std::size_t first = 0; first < count; first += points_of_a_run) {
      double* rows = &rows_[first];
      const double* axes = &axes_[first];
      for (std::size_t i = 0; i < points_of_a_run; i += lane_count)
        *lanes_at(lane_sums) += *lanes_at(rows + i);
      for (std::size_t m = 1; m <= products.size(); ++m) {
        const double* earlier = rows + products[m - 1].earlier * stride;
        const double* x = axes + products[m - 1].axis * stride;
        Lanes sum = *lanes_at(lane_sums + m * lane_count);
#pragma GCC unroll 8
        for (std::size_t i = 0; i < points_of_a_run; i += lane_count)
          sum += *lanes_at(earlier + i) * *lanes_at(x + i);
        *lanes_at(lane_sums + m * lane_count) = sum;
        if (m >= factors) continue;
#pragma GCC unroll 8
        for (std::size_t i = 0; i < points_of_a_run; i += lane_count)
          *lanes_at(rows + m * stride + i) = *lanes_at(earlier + i) * *lanes_at(x + i);
      }
    }
    for (std::size_t m = 0; m < sums.size(); ++m)
      sums[m] += sum_of(*lanes_at(lane_sums + m * lane_count));
  });
}

/// Returns them with a sum of 1, and leaves the plain monomials in the rows.
LineVector<double> MomentTable::take_weights(std::size_t count) {
  LineVector<double> shares(in_whole_lanes(count));
  const double mass = std::accumulate(weights(), weights() + count, 0.0);
  for (std::size_t i = 0; i < count; ++i) shares[i] = std::exchange(weights()[i], 1) / mass;
  pad(count);
  vectorised([&] {
    std::size_t m = 0;
    for (const auto [earlier, k] : monomials_.products)
      std::transform(row(earlier), row(earlier) + shares.size(), axis(k), row(++m),
                     std::multiplies());
  });
  return shares;
}

/// Returns the least share of a monomial that is new. One that is 0 everywhere is left out.
double MomentTable::factorise(const LineVector<double>& weights) {
  const auto size = monomials_.count();
  factor_.assign(size * size, 0);
  auto weighted = weights;
  return vectorised([&] {
    double least_novelty = 1;
    for (std::size_t a = 0; a < size; ++a) {
      for (std::size_t i = 0; i < weights.size(); ++i) weighted[i] = weights[i] * row(a)[i];
      double* own = &factor_[a * size];
      for (std::size_t b = 0; b <= a; ++b)
        own[b] = dot_in_lanes(weighted.data(), row(b), weights.size());
      const double square = own[a];
      if (square == 0) continue;
      for (std::size_t b = 0; b < a; ++b) {
        const double* other = &factor_[b * size];
        own[b] =
            other[b] > 0 ? (own[b] - std::inner_product(own, own + b, other, 0.0)) / other[b] : 0;
        own[a] -= own[b] * own[b];
      }
      least_novelty = std::min(least_novelty, own[a] / square);
      own[a] = std::sqrt(std::max(own[a], 0.0));
    }
    return least_novelty;
  });
}

void MomentTable::solve(std::span<double> right_side) const {
  const auto size = right_side.size();
  const auto divide = [&](std::size_t a) {
    right_side[a] = factor_[a * size + a] > 0 ? right_side[a] / factor_[a * size + a] : 0;
  };
  for (std::size_t a = 0; a < size; ++a) {
    for (std::size_t b = 0; b < a; ++b) right_side[a] -= factor_[a * size + b] * right_side[b];
    divide(a);
  }
  for (auto a = size; a-- > 0;) {
    divide(a);
    for (std::size_t b = 0; b < a; ++b) right_side[b] -= factor_[a * size + b] * right_side[a];
  }
}

bool MomentTable::spans_the_moments(std::size_t count) {
  return count > monomials_.count() && factorise(take_weights(count)) >= least_novelty_to_span;
}

/// The moments are linear in the weights, so the first step that lowers none too far is exact.
std::vector<double> MomentTable::weights_for(std::span<const double> sums, std::size_t count) {
  auto shares = take_weights(count);
  std::vector<double> slopes(sums.size());
  std::vector<double> factors(count);
  for (int step = 0; step < most_fitting_steps && factorise(shares) >= least_novelty_to_fit;
       ++step) {
    std::ranges::fill(factors, 1);
    vectorised([&] {
      for (std::size_t m = 0; m < sums.size(); ++m)
        slopes[m] = sums[m] / sums[0] - dot_in_lanes(shares.data(), row(m), shares.size());
      solve(slopes);
      for (std::size_t m = 0; m < sums.size(); ++m) {
        for (std::size_t i = 0; i < count; ++i) factors[i] += slopes[m] * row(m)[i];
      }
    });
    if (std::ranges::all_of(factors, [](double factor) { return factor >= least_linear_share; })) {
      for (std::size_t i = 0; i < count; ++i) factors[i] *= shares[i] * sums[0];
      return factors;
    }
    for (std::size_t i = 0; i < count; ++i) {
      shares[i] *=
          factors[i] >= least_linear_share
              ? factors[i]
              : std::max(least_linear_share * std::exp(factors[i] / least_linear_share - 1),
                         least_share_of_a_step);
    }
  }
  return {};
}

}  // namespace cosink
