#include "softmin/frame.hpp"

#include <algorithm>
#include <cmath>
#include <limits>
#include <numbers>

#include "geometry/cost.hpp"

namespace cosink {
namespace {

using Kind = Integrand::Kind;

constexpr double removed = -std::numeric_limits<double>::infinity();

/// A power of 2¹⁶ near `length`. It keeps data of any scale within the range of a float, divides
/// exactly, and seldom changes while eps is halved.
double coarse_unit(double length) {
  return std::isnormal(length) ? std::exp2(16 * std::trunc(std::log2(length) / 16)) : 1;
}

}  // namespace

std::vector<double> centre_of(PointsView points) {
  std::vector<double> centre(points.dimension());
  const auto size = points.size();
  for (std::size_t i = 0; i < size; ++i) {
    for (std::size_t k = 0; k < centre.size(); ++k) centre[k] += points[i][k];
  }
  for (auto& sum : centre) sum /= static_cast<double>(std::max<std::size_t>(1, size));
  return centre;
}

Enclosure ball_around(PointsView points, const Metric& cost) {
  auto centre = centre_of(points);
  double farthest = 0;
  for (std::size_t i = 0; i < points.size(); ++i)
    farthest = std::max(farthest, cost_between(cost, points[i], centre));
  return {std::move(centre), is_squared(cost) ? std::sqrt(farthest) : farthest};
}

Frame::Frame(PointsView atoms, const Metric& cost)
    : atoms_(atoms),
      cost_(cost),
      expands_(expands(cost)),
      of_atoms_{centre_of(atoms), 1, cost.periods},
      heights_(atoms.size(), removed),
      tilts_(atoms.size()) {
  for (std::size_t k = 0; k < cost.periods.size(); ++k)
    of_atoms_.centre[k] = within_box(of_atoms_.centre[k], cost.periods[k]);
}

double Frame::steepness() const {
  const bool twice = is_squared(cost_) && !expands_;
  return rate_ / of_atoms_.scale / (twice ? of_atoms_.scale : 1);
}

void Frame::set_heights(std::span<const double> heights, double eps) {
  heights_.assign(heights.begin(), heights.end());
  eps_ = eps;
  rate_ = std::numbers::log2e / eps;
  of_atoms_.scale = 1 / coarse_unit(is_squared(cost_) ? std::sqrt(eps) : eps);
}

void Frame::aim(PointsView queries, const Integrand& integrand) {
  centre_on(queries);
  find_top();
  set_integrand(integrand);
}

void Frame::centre_on(PointsView queries) {
  of_queries_ = expands_ ? Centring{centre_of(queries)} : of_atoms_;
  if (!expands_) return;
  const auto& centre = of_atoms_.centre;
#pragma omp parallel for schedule(static) if (atoms_.coordinates().size() > atoms_worth_threads)
  for (std::size_t j = 0; j < tilts_.size(); ++j) {
    double tilt = 0;
    for (std::size_t k = 0; k < centre.size(); ++k) {
      const double y = atoms_[j][k] - centre[k];
      tilt += y * (2 * (of_queries_.centre[k] - centre[k]) - y);
    }
    tilts_[j] = tilt;
  }
}

void Frame::find_top() {
  of_queries_.scale = expands_ ? 2 * steepness() : of_atoms_.scale;
  double top = removed;
#pragma omp parallel for reduction(max : top) if (tilts_.size() > atoms_worth_threads)
  for (std::size_t j = 0; j < tilts_.size(); ++j) top = std::max(top, heights_[j] + tilts_[j]);
  top_ = top == removed ? 0 : top;
}

void Frame::set_integrand(const Integrand& integrand) {
  integrand_ = integrand;
  if (integrand.kind == Kind::values) centre_values();
}

void Frame::centre_values() {
  const auto values = integrand_.values;
  of_values_ = {centre_of(values)};
  double reach = 0;
  for (std::size_t j = 0; j < values.size(); ++j) {
    for (std::size_t k = 0; k < values.dimension(); ++k)
      reach = std::max(reach, std::abs(of_values_(values[j], k)));
  }
  of_values_.scale = 1 / coarse_unit(reach);
}

double Frame::own_term(std::span<const double> x) const {
  return expands_ ? squared_distance(x, of_atoms_.centre) : 0;
}

double Frame::factor_scale() const {
  if (integrand_.kind == Kind::values) return 1 / of_values_.scale;
  if (integrand_.kind == Kind::cost) return 1 / rate_;
  if (expands_) return -2 / of_atoms_.scale;
  return integrand_.kind == Kind::gap || is_squared(cost_) ? 1 / of_atoms_.scale : 1;
}

double Frame::factor_offset(std::span<const double> x, std::size_t column) const {
  if (integrand_.kind == Kind::values) return of_values_.centre[column];
  if (integrand_.kind == Kind::cost) return own_term(x);
  return expands_ ? 2 * (x[column] - of_atoms_.centre[column]) : 0;
}

}  // namespace cosink
