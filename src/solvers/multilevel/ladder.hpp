#pragma once

#include <string>

#include "solvers/multilevel/bracket.hpp"
#include "solvers/multilevel/pyramid.hpp"
#include "solvers/stopping.hpp"

namespace cosink {

/// Which level of a pyramid comes next, and what error the atoms of the present one leave.
class Ladder {
 public:
  /// `pyramid` must outlive this object.
  Ladder(const Pyramid& pyramid, const Tolerance& tolerance, Index first_level);

  /// The present level's most atoms a side.
  Index atoms() const { return atoms_; }
  bool on_finest() const { return atoms_ >= pyramid_->finest(); }
  /// Whether the solve will end on all points anyway, so that coarse levels are only a start.
  bool goes_to_the_top() const;

  /// The level on which to judge the present one.
  Index judging_level() const;
  void add(const Bracket& bracket) { brackets_.add(bracket); }
  /// Whether a bracketed level with this estimate need not be followed by another.
  bool suffices(const Estimate& estimate) const;
  /// Moves to the level that should meet the tolerance, or towards it.
  void climb();

  /// A gap of the iteration that would be lost in the atoms' own error.
  double harmless_gap(double value) const;
  Estimate estimate(const Iterate& iterate) const;

  void archive(Archive& archive, const std::string& name);

 private:
  double free_atoms() const;
  bool has_trend() const;
  double summary_error(double value) const;

  const Pyramid* pyramid_;
  Tolerance tolerance_;
  Index atoms_;
  Brackets brackets_;
};

}  // namespace cosink
