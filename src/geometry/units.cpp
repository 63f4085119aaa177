#include "geometry/units.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <numbers>
#include <numeric>

#include "cosink/errors.hpp"
#include "geometry/metric.hpp"

namespace cosink {
namespace {

std::vector<double> for_each_column(std::vector<double> list, std::size_t dimension,
                                    const char* option) {
  if (list.size() == 1) list.resize(dimension, list.front());
  if (list.empty() || list.size() == dimension) return list;
  throw InputError(
      fmt::format("{} has {} numbers, but the points have {} coordinates: give one for each, or "
                  "one for all",
                  option, list.size(), dimension));
}

/// Brings a point to the length √½, and returns the factor that this took; 0 for the origin.
double to_sphere(std::span<double> point) {
  double largest = 0;
  for (const double x : point) largest = std::max(largest, std::abs(x));
  if (largest == 0) return 0;
  for (auto& x : point) x /= largest;
  const double factor =
      1 / std::sqrt(2 * std::inner_product(point.begin(), point.end(), point.begin(), 0.0));
  for (auto& x : point) x *= factor;
  return factor / largest;
}

}  // namespace

bool wants_deviations(const Options& options) {
  return std::holds_alternative<std::string>(options.scale);
}

Units::Units(const Options& options, std::size_t dimension)
    : cofactor_(options.arcsinh),
      periods_(for_each_column(options.period, dimension, "--period")),
      directions_(options.cost == Cost::cosine) {
  if (wants_deviations(options))
    throw InputError("--scale std needs the two whole inputs of a solve: give numbers here");
  scale_ = for_each_column(std::get<std::vector<double>>(options.scale), dimension, "--scale");
  if (std::ranges::count(periods_, 0.0) == std::ssize(periods_)) periods_.clear();
  if (cofactor_ && !periods_.empty())
    throw InputError("--arcsinh would stretch a periodic box unevenly; drop it, or --period");
  for (std::size_t k = 0; k < periods_.size() && !scale_.empty(); ++k) periods_[k] /= scale_[k];
  for (const double period : periods_) {
    if (period == 0 || (period >= 1 / largest_coordinate && period <= largest_coordinate)) continue;
    throw InputError(
        fmt::format("--period: after any --scale, a length must be 0 or from {:g} to {:g}",
                    1 / largest_coordinate, largest_coordinate));
  }
}

void Units::apply_scale(Points& points) const {
  rescale(points);
  for (std::size_t i = 0; directions_ && i < points.size(); ++i) {
    if (to_sphere(points[i]) == 0)
      throw InputError("--cost cosine: a point is all zeros, and so has no direction");
  }
}

void Units::rescale(Points& points) const {
  if (cofactor_) {
    auto& numbers = points.coordinates;
    const double cofactor = *cofactor_;
#pragma omp parallel for if (numbers.size() > 1U << 14U)
    for (double& x : numbers) {
      const double ratio = x / cofactor;
      x = std::isfinite(ratio) ? std::asinh(ratio)
                               : std::copysign(std::log(2 * std::abs(x)) - std::log(cofactor), x);
    }
  }
  if (scale_.empty()) return;
  bool in_range = true;
  for (std::size_t i = 0; i < points.size(); ++i) {
    const auto point = points[i];
    for (std::size_t k = 0; k < scale_.size(); ++k) {
      point[k] /= scale_[k];
      in_range &= std::abs(point[k]) <= largest_coordinate;
    }
  }
  if (in_range) return;
  throw InputError(fmt::format(
      "--scale makes a coordinate larger than {:g}, where the arithmetic would overflow (it "
      "divides, so give each column's typical size)",
      largest_coordinate));
}

Points Units::scaled(PointsView points) const {
  Points copy{.dimension = points.dimension()};
  copy.append(points);
  apply_scale(copy);
  return copy;
}

void Units::wrap(Points& points) const {
  for (std::size_t k = 0; k < periods_.size(); ++k) {
    for (std::size_t i = 0; periods_[k] > 0 && i < points.size(); ++i)
      points[i][k] = within_box(points[i][k], periods_[k]);
  }
}

/// A move along a point's own direction changes nothing, and one across it less the longer it is.
void Units::restore_on_sphere(Points& gradients, PointsView at) const {
  Points points{.dimension = at.dimension()};
  points.append(at);
  rescale(points);
  for (std::size_t i = 0; i < gradients.size(); ++i) {
    const auto x = points[i];
    const auto gradient = gradients[i];
    const double factor = to_sphere(x);
    const double along = 2 * std::inner_product(x.begin(), x.end(), gradient.begin(), 0.0);
    for (std::size_t k = 0; k < x.size(); ++k) gradient[k] = factor * (gradient[k] - along * x[k]);
  }
}

void Units::restore(Quantity what, Points& results, PointsView at) const {
  if (what != Quantity::map && what != Quantity::gradient) return;
  if (directions_ && what == Quantity::gradient) restore_on_sphere(results, at);
  if (directions_ && what == Quantity::map) {
    for (auto& x : results.coordinates) x *= std::numbers::sqrt2;
  }
  for (std::size_t k = 0; k < scale_.size(); ++k) {
    const double factor = what == Quantity::map ? scale_[k] : 1 / scale_[k];
    for (std::size_t i = 0; i < results.size(); ++i) results[i][k] *= factor;
  }
  for (std::size_t k = 0; cofactor_ && k < results.coordinates.size(); ++k) {
    auto& result = results.coordinates[k];
    result = what == Quantity::map ? *cofactor_ * std::sinh(result)
                                   : result / std::hypot(at.coordinates()[k], *cofactor_);
  }
}

}  // namespace cosink
