#include "compress/local/recombiner.hpp"

#include <algorithm>
#include <cmath>
#include <limits>

#include "compress/lanes.hpp"
#include "core/vectorised.hpp"

namespace cosink {
namespace {

/// Brings the values into [−1, 1], and returns half their range.
COSINK_INLINED double normalise_axis(double* values, std::size_t count) {
  const auto [lowest, highest] = range_in_lanes({values, count});
  const double half = (highest - lowest) / 2;
  const double scale = std::isnormal(half) ? 1 / half : 0;
  for (std::size_t i = 0; i < count; ++i) values[i] = (values[i] - lowest - half) * scale;
  return half;
}

/// Adds a[i] · b[i] to sums[i mod columns], for whole `Lanes`.
COSINK_INLINED void add_by_group(const double* a, const double* b, std::size_t count, double* sums,
                                 std::size_t columns) {
  for (std::size_t first = 0; first < count; first += columns) {
    const auto length = std::min(columns, count - first);
#pragma GCC unroll 4
    for (std::size_t i = 0; i < length; i += lane_count)
      *lanes_at(sums + i) += *lanes_at(a + first + i) * *lanes_at(b + first + i);
  }
}

}  // namespace

std::span<const double> Recombiner::reduce(std::span<std::size_t> cell, Random& random) {
  load(cell);
  const auto moments = monomials_.count();
  while (size_ > moments) {
    const auto groups = size_ <= 3 * moments + lane_count ? size_ : in_whole_lanes(2 * moments);
    vectorised([&] { tabulate(groups); });
    new_masses_ = masses_;
    tableau_.eliminate(new_masses_, random);
    keep_survivors(cell, groups);
  }
  return std::span(weights_).first(size_);
}

void Recombiner::load(std::span<const std::size_t> cell) {
  const auto dimension = measure_.dimension();
  size_ = cell.size();
  stride_ = in_whole_lanes(size_);
  coordinates_.resize(std::max(coordinates_.size(), dimension * stride_));
  weights_.resize(std::max(weights_.size(), stride_));
  for (std::size_t k = 1; k <= dimension; ++k)
    *lanes_at(&coordinates_[k * stride_ - lane_count]) = Lanes{};
  *lanes_at(&weights_[stride_ - lane_count]) = Lanes{};
  for (std::size_t i = 0; i < size_; ++i) {
    const auto point = measure_.points[cell[i]];
    for (std::size_t k = 0; k < dimension; ++k) coordinates_[k * stride_ + i] = point[k];
    weights_[i] = measure_.weights[cell[i]];
  }
  norm_factors_.resize(dimension);
  for (std::size_t k = 0; k < dimension; ++k)
    norm_factors_[k] =
        vectorised([&] { return normalise_axis(&coordinates_[k * stride_], size_); });
  const double widest = *std::max_element(norm_factors_.begin(), norm_factors_.end());
  for (auto& factor : norm_factors_) factor = widest > 0 ? std::pow(factor / widest, 2) : 0;
}

/// Point i is in group i mod `groups`, so neighbours in memory fill neighbouring sums.
COSINK_INLINED void Recombiner::tabulate(std::size_t groups) {
  const auto moments = monomials_.count();
  const auto columns = in_whole_lanes(groups);
  sums_.assign(moments * columns, 0);
  const auto slab = 8 * columns;  // Its products stay in the first-level cache.
  for (std::size_t first = 0; first < size_; first += slab)
    add_moments(first, std::min(slab, in_whole_lanes(size_) - first), columns);
  masses_.assign(sums_.data(), sums_.data() + groups);
  tableau_.reset(moments, groups);
  for (std::size_t group = 0; group < groups; ++group) {
    const double scale = 1 / masses_[group];
    double* means = tableau_.column(group);
    for (std::size_t i = 0; i < moments; ++i) means[i] = sums_[i * columns + group] * scale;
  }
}

COSINK_INLINED void Recombiner::add_moments(std::size_t first, std::size_t count,
                                            std::size_t columns) {
  const auto& products = monomials_.products;
  const auto factors = products.empty() ? 1 : products.back().earlier + 1;
  products_.resize(std::max(products_.size(), (factors + 1) * count));
  const auto axis = [&](std::size_t k) { return &coordinates_[k * stride_ + first]; };
  const auto monomial = [&](std::size_t row) {
    return row == 0 ? &weights_[first] : &products_[row * count];
  };

  double* last_factor = products_.data();
  std::fill_n(last_factor, count, 1.0);
  add_by_group(monomial(0), last_factor, count, sums_.data(), columns);
  for (std::size_t row = 1; row <= products.size(); ++row) {
    const double* earlier = monomial(products[row - 1].earlier);
    const double* x = axis(products[row - 1].axis);
    add_by_group(earlier, x, count, &sums_[row * columns], columns);
    if (row >= factors) continue;
    for (std::size_t i = 0; i < count; i += lane_count)
      *lanes_at(monomial(row) + i) = *lanes_at(earlier + i) * *lanes_at(x + i);
  }
  if (!monomials_.with_squared_norm()) return;
  std::fill_n(last_factor, count, 0.0);
  for (std::size_t k = 0; k < norm_factors_.size(); ++k) {
    const double* x = axis(k);
    for (std::size_t i = 0; i < count; i += lane_count)
      *lanes_at(last_factor + i) += norm_factors_[k] * *lanes_at(x + i) * *lanes_at(x + i);
  }
  add_by_group(monomial(0), last_factor, count, &sums_[(1 + products.size()) * columns], columns);
}

void Recombiner::keep_survivors(std::span<std::size_t> cell, std::size_t groups) {
  for (std::size_t group = 0; group < groups; ++group) new_masses_[group] /= masses_[group];
  survivors_.resize(std::max(survivors_.size(), size_));
  std::size_t kept = 0;
  for (std::size_t i = 0, group = 0; i < size_; ++i) {
    const double weight = weights_[i] * new_masses_[group];
    weights_[kept] = weight;
    survivors_[kept] = i;
    kept += weight >= std::numeric_limits<double>::min() ? 1 : 0;
    group = group + 1 == groups ? 0 : group + 1;
  }
  size_ = kept;
  std::fill(weights_.data() + kept, weights_.data() + in_whole_lanes(kept), 0.0);
  for (std::size_t i = 0; i < kept; ++i) cell[i] = cell[survivors_[i]];
  for (std::size_t k = 0; k < measure_.dimension(); ++k) {
    double* axis = &coordinates_[k * stride_];
    for (std::size_t i = 0; i < kept; ++i) axis[i] = axis[survivors_[i]];
  }
}

}  // namespace cosink
