#pragma once

#include <span>
#include <vector>

#include "cosink/options.hpp"

namespace cosink {

/// Error estimates sum squared costs, which are fourth powers of coordinates.
inline constexpr double largest_coordinate = 1e70;

/// From the units of the inputs to those of the solvers, and back. The solvers' coordinates are
/// divided by `--scale`, and lie in [0, period) where there is one.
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

  /// Throws if the scale takes a coordinate out of range.
  void apply_scale(Points& points) const;
  Points scaled(PointsView points) const;
  void wrap(Points& points) const;
  /// Turns what the plan gives at scaled points into the inputs' units.
  void restore(Quantity what, Points& results) const;

 private:
  std::vector<double> scale_;
  std::vector<double> periods_;
};

/// Whether `--scale` is still "std", and so wants a reading of both inputs.
bool wants_deviations(const Options& options);

}  // namespace cosink
