#include "softmin/cpu/packing.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>
#include <numeric>

#include "core/huge_pages.hpp"
#include "geometry/cost.hpp"

namespace cosink::cpu {
namespace {

static_assert(PartnerTree::leaf_size == atom_padding);

/// A node of the tree takes as long to test as a few runs, and each dimension lets more nodes pass.
bool tree_pays(PointsView atoms) {
  constexpr std::size_t least_atoms_on_a_line = 4096;
  return atoms.dimension() <= PartnerTree::most_slanted_dimensions &&
         atoms.size() >= least_atoms_on_a_line << (atoms.dimension() - 1);
}

template <class Real>
Real above_lowest(double height) {
  return static_cast<Real>(std::max<double>(height, lowest_height<Real>));
}

}  // namespace

template <class Real>
Packing<Real>::Packing(PointsView atoms, const Metric& cost)
    : frame_(atoms, cost), padded_((atoms.size() / atom_padding + 1) * atom_padding) {}

template <class Real>
std::vector<Real> Packing<Real>::padded_rows(PointsView points, const Centring& centred) const {
  const auto size = points.size();
  const auto width = points.dimension();
  std::vector<Real> rows;
  reserve_in_huge_pages(rows, padded_ * width);
  rows.resize(padded_ * width);
#pragma omp parallel for if (size * width > atoms_worth_threads)
  for (std::size_t j = 0; j < size; ++j) {
    for (std::size_t k = 0; k < width; ++k)
      rows[j * width + k] = static_cast<Real>(centred(points[j], k));
  }
  return rows;
}

template <class Real>
void Packing<Real>::set_heights(std::span<const double> heights, double eps) {
  frame_.set_heights(heights, eps);
  tree_is_current_ = false;
  has_mass_ = std::any_of(heights.begin(), heights.end(), [](double q) { return !std::isinf(q); });
  if (frame_.of_atoms().scale == packed_scale_) return;
  packed_scale_ = frame_.of_atoms().scale;
  rows_ = padded_rows(frame_.atoms(), frame_.of_atoms());
  columns_.clear();
  periods_.resize(frame_.cost().periods.size());
  for (std::size_t k = 0; k < periods_.size(); ++k)
    periods_[k] = static_cast<Real>(frame_.period(k));
}

template <class Real>
PackedAtoms<Real> Packing<Real>::pack_atoms(PointsView queries, const Integrand& integrand) {
  frame_.aim(queries, integrand);
  const auto count = frame_.atoms().size();
  heights_.resize(padded_, lowest_height<Real>);
#pragma omp parallel for if (count > atoms_worth_threads)
  for (std::size_t j = 0; j < count; ++j) heights_[j] = above_lowest<Real>(frame_.height(j));

  if (integrand.kind == Integrand::Kind::values)
    values_ = padded_rows(integrand.values, frame_.of_values());
  if (integrand.kind == Integrand::Kind::cost) {
    values_.assign(padded_, 0);
    for (std::size_t j = 0; j < count; ++j)
      values_[j] = above_lowest<Real>(frame_.height(j) - frame_.tilt(j));
  }
  const bool of_atoms = integrand.kind == Integrand::Kind::cost_gradient && expands(frame_.cost());
  return {.cost = frame_.cost().kind,
          .dimension = queries.dimension(),
          .padded = padded_,
          .rows = rows_.data(),
          .heights = heights_.data(),
          .slope = static_cast<Real>(frame_.steepness()),
          .periods = periods_.data(),
          .integrand = of_atoms ? Integrand::Kind::values : integrand.kind,
          .width = integrand.width(queries.dimension()),
          .values = of_atoms ? rows_.data() : values_.data()};
}

template <class Real>
void Packing<Real>::add_runs(PackedAtoms<Real>& packed) {
  if (run_atoms_.empty()) {
    run_atoms_.resize(padded_);
    std::iota(run_atoms_.begin(), run_atoms_.end(), 0);
    if (tree_pays(frame_.atoms())) {
      const auto& order = tree_.emplace(frame_.atoms(), frame_.cost()).order();
      std::copy(order.begin(), order.end(), run_atoms_.begin());
    }
  }
  if (columns_.empty()) {
    reserve_in_huge_pages(columns_, rows_.size());
    columns_.resize(rows_.size());
    for (std::size_t j = 0; j < padded_; ++j) {
      const auto first = (j - j % atom_padding) * packed.dimension + j % atom_padding;
      for (std::size_t k = 0; k < packed.dimension; ++k)
        columns_[first + k * atom_padding] = rows_[run_atoms_[j] * packed.dimension + k];
    }
  }
  run_heights_.resize(padded_);
#pragma omp parallel for if (padded_ > atoms_worth_threads)
  for (std::size_t j = 0; j < padded_; ++j) run_heights_[j] = heights_[run_atoms_[j]];
  if (tree_ && !tree_is_current_) tree_->set_heights(frame_.given_heights());
  tree_is_current_ = true;
  packed.columns = columns_.data();
  packed.run_heights = run_heights_.data();
  packed.run_atoms = run_atoms_.data();
}

template <class Real>
void Packing<Real>::runs_near(PointsView queries, double depth,
                              std::vector<std::size_t>& runs) const {
  if (!tree_) {
    runs.resize(padded_ / atom_padding);
    return std::iota(runs.begin(), runs.end(), 0);
  }
  const auto [centre, radius] = ball_around(queries, frame_.cost());
  tree_->leaves_near(centre, radius, depth / frame_.rate(), runs);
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
