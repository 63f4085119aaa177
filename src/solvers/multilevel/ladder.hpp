#pragma once

#include <optional>
#include <string>

#include "solvers/multilevel/bracket.hpp"
#include "solvers/multilevel/confirmation.hpp"
#include "solvers/multilevel/pyramid.hpp"
#include "solvers/multilevel/summary_error.hpp"
#include "solvers/problem.hpp"
#include "solvers/stopping.hpp"

namespace cosink {

/// Which level of a pyramid comes next, and what error the atoms of the present one leave.
class Ladder {
 public:
  /// `pyramid` must outlive this object.
  Ladder(const Pyramid& pyramid, const Problem& problem, const Tolerance& tolerance,
         Index first_level);

  /// The present level's most atoms a side.
  Index atoms() const { return atoms_; }
  bool on_finest() const { return atoms_ >= pyramid_->finest(); }
  /// Whether the solve will end on all points anyway, so that coarse levels are only a start.
  bool goes_to_the_top() const;

  /// The level on which to judge the present one.
  Index judging_level() const;
  bool has_brackets() const { return brackets_.size() > 0; }
  const Brackets& brackets() const { return brackets_; }
  void add(const Bracket& bracket) { brackets_.add(bracket); }
  /// Whether the present level's bracket is to be checked on a sample of the finest level.
  bool is_confirmable() const;
  void add(const Confirmation& confirmation) { confirmation_ = confirmation; }
  /// Whether a bracketed level with this estimate need not be followed by another.
  bool suffices(const Estimate& estimate) const;
  /// Moves to the level that should meet the tolerance, or towards it.
  void climb();

  /// A gap of the iteration that would be lost in the atoms' own error.
  double harmless_gap(double value) const;
  Estimate estimate(const Iterate& iterate) const;

  void archive(Archive& archive, const std::string& name);

 private:
  Index next_level() const;
  double free_atoms() const;
  double atoms_for_tolerance() const;
  bool has_small_summaries() const;
  bool has_trend() const;
  bool is_bracketed() const;
  double summary_error(double value) const;

  const Pyramid* pyramid_;
  Tolerance tolerance_;
  Index atoms_;
  Brackets brackets_;
  SummaryError summary_error_;
  bool samples_tell_;
  /// Of the present level, which ends in the step that sets this. So no checkpoint needs it.
  std::optional<Confirmation> confirmation_;
};

}  // namespace cosink
