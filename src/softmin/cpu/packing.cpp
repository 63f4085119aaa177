#include "softmin/cpu/packing.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>

#include "geometry/cost.hpp"

namespace cosink::cpu {
namespace {

template <class Real>
Real above_lowest(double height) {
  return static_cast<Real>(std::max<double>(height, lowest_height<Real>));
}

}  // namespace

template <class Real>
Packing<Real>::Packing(PointsView atoms, Cost cost)
    : frame_(atoms, cost), padded_((atoms.size() / atom_padding + 1) * atom_padding) {}

template <class Real>
std::vector<Real> Packing<Real>::padded_rows(PointsView points, const Centring& centred) const {
  const auto size = points.size();
  const auto width = points.dimension();
  std::vector<Real> rows(padded_ * width);
  for (std::size_t j = 0; j < size; ++j) {
    for (std::size_t k = 0; k < width; ++k)
      rows[j * width + k] = static_cast<Real>(centred(points[j], k));
  }
  return rows;
}

template <class Real>
void Packing<Real>::set_heights(std::span<const double> heights, double eps) {
  frame_.set_heights(heights, eps);
  has_mass_ = std::any_of(heights.begin(), heights.end(), [](double q) { return !std::isinf(q); });
  if (frame_.of_atoms().scale == packed_scale_) return;
  packed_scale_ = frame_.of_atoms().scale;
  rows_ = padded_rows(frame_.atoms(), frame_.of_atoms());
  columns_.clear();
}

template <class Real>
PackedAtoms<Real> Packing<Real>::pack_atoms(PointsView queries, const Integrand& integrand) {
  frame_.aim(queries, integrand);
  const auto count = frame_.atoms().size();
  heights_.assign(padded_, lowest_height<Real>);
  for (std::size_t j = 0; j < count; ++j) heights_[j] = above_lowest<Real>(frame_.height(j));

  if (integrand.kind == Integrand::Kind::values)
    values_ = padded_rows(integrand.values, frame_.of_values());
  if (integrand.kind == Integrand::Kind::cost) {
    values_.assign(padded_, 0);
    for (std::size_t j = 0; j < count; ++j)
      values_[j] = above_lowest<Real>(frame_.height(j) - frame_.tilt(j));
  }
  const bool of_atoms = integrand.kind == Integrand::Kind::cost_gradient && expands(frame_.cost());
  return {.cost = frame_.cost(),
          .dimension = queries.dimension(),
          .padded = padded_,
          .rows = rows_.data(),
          .heights = heights_.data(),
          .slope = static_cast<Real>(frame_.steepness()),
          .integrand = of_atoms ? Integrand::Kind::values : integrand.kind,
          .width = integrand.width(queries.dimension()),
          .values = of_atoms ? rows_.data() : values_.data()};
}

template <class Real>
void Packing<Real>::add_columns(PackedAtoms<Real>& packed) {
  if (columns_.empty()) {
    columns_.resize(rows_.size());
    for (std::size_t j = 0; j < padded_; ++j) {
      const auto first = (j - j % atom_padding) * packed.dimension + j % atom_padding;
      for (std::size_t k = 0; k < packed.dimension; ++k)
        columns_[first + k * atom_padding] = rows_[j * packed.dimension + k];
    }
  }
  packed.columns = columns_.data();
}

template <class Real>
void Packing<Real>::pack_query(std::span<const double> x, Real* packed, std::size_t stride) const {
  for (std::size_t k = 0; k < x.size(); ++k)
    packed[k * stride] = static_cast<Real>(frame_.of_queries()(x, k));
}

template <class Real>
void Packing<Real>::unpack(std::span<const double> x, double& max, std::span<double> sums) const {
  max = max * std::numbers::ln2 + frame_.exponent_offset(x);
  for (std::size_t k = 0; k + 1 < sums.size(); ++k)
    sums[k + 1] = frame_.factor_scale() * sums[k + 1] + frame_.factor_offset(x, k) * sums[0];
}

template class Packing<float>;
template class Packing<double>;

}  // namespace cosink::cpu
