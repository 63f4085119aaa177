#pragma once

#include <optional>
#include <span>
#include <vector>

#include "cosink/options.hpp"

namespace cosink {

/// Error estimates sum squared costs, which are fourth powers of coordinates.
inline constexpr double largest_coordinate = 1e70;

/// From the units of the inputs to those of the solvers, and back. The solvers' coordinates are
/// put through `--arcsinh`, divided by `--scale`, and lie in [0, period) where there is one. Under
/// the cosine cost they are then brought to the length √½, where it is their squared distance.
class Units {
 public:
  /// Those that change nothing.
  Units() = default;
  /// Throws unless each list has one number, or one a column. A scale of "std" must have been
  /// replaced by its numbers.
  Units(const Options& options, std::size_t dimension);

  /// A number a column, or none.
  const std::vector<double>& scale() const { return scale_; }
  /// In the solvers' units: a number a column, or none.
  const std::vector<double>& periods() const { return periods_; }

  /// Whether only a point's direction counts, so that the origin is no point.
  bool takes_directions() const { return directions_; }
  /// Whether `apply_scale` changes anything.
  bool rescales() const { return directions_ || !scale_.empty() || cofactor_; }

  /// Throws if the scale takes a coordinate out of range, or a point has no direction.
  void apply_scale(Points& points) const;
  Points scaled(PointsView points) const;
  void wrap(Points& points) const;
  /// Turns what the plan gives into the inputs' units. A gradient needs the points that it was
  /// taken `at`, in those units.
  void restore(Quantity what, Points& results, PointsView at = {}) const;

 private:
  void rescale(Points& points) const;
  void restore_on_sphere(Points& gradients, PointsView at) const;

  std::optional<double> cofactor_;  ///< of the arcsinh
  std::vector<double> scale_;
  std::vector<double> periods_;
  bool directions_ = false;
};

/// Whether `--scale` is still "std", and so wants a reading of both inputs.
bool wants_deviations(const Options& options);

}  // namespace cosink
