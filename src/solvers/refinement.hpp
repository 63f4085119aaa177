#pragma once

#include <memory>
#include <string>

#include "solvers/bracket.hpp"
#include "solvers/pyramid.hpp"
#include "solvers/sinkhorn.hpp"

namespace cosink {

struct Estimate {
  double value = 0;
  double error = 0;
  /// The part of `error` that more atoms would lower.
  double from_atoms = 0;
};

/// The error that a value may have.
struct Tolerance {
  double relative = 0;
  /// The part of the value that says nothing of the solve, and so does not loosen it.
  double offset = 0;
  double absolute = 0;
  /// The scale of the costs, from which a tolerance is guessed before there is a value.
  double spread = 0;

  double of(double value) const;
};

/// Solves ever finer levels of a pyramid, until the error meets the tolerance. Collective.
class Refinement {
 public:
  Refinement(Runtime& runtime, Pyramid pyramid, Problem problem, Tolerance tolerance,
             Index first_level);

  bool done() const { return done_; }
  /// One iteration, or one change of level. The state changes only after the last softmin.
  void advance();
  void archive(Archive& archive, const std::string& name);

  // These need a first `advance`.
  const Level& level() const { return level_; }
  Index atoms() const { return atoms_; }
  const Iterate& iterate() const { return iterate_; }
  bool annealing() const { return sinkhorn_->annealing(iterate_); }
  /// Once done.
  Estimate estimate() const { return estimate_from(brackets_); }
  double transport_cost();

 private:
  std::unique_ptr<Sinkhorn> sinkhorn_on(const Level& level, Index atoms) const;
  bool small() const;
  double allowed_rounding(Index atoms) const;
  double iteration_error() const;
  bool settled() const;
  void leave_level();
  Bracket bracket_on(const Level& finer, const std::vector<double>& on_target);
  bool has_trend() const;
  double summary_error(const Brackets& brackets) const;
  Estimate estimate_from(const Brackets& brackets) const;
  double free_atoms() const;
  Index next_level(const Brackets& brackets) const;

  Runtime& runtime_;
  Pyramid pyramid_;
  Problem problem_;
  Tolerance tolerance_;

  Index atoms_;
  bool first_level_ = true;
  bool on_finest_;
  bool in_double_;
  bool done_ = false;
  Level level_;
  Iterate iterate_;
  Brackets brackets_;
  std::unique_ptr<Sinkhorn> sinkhorn_;  ///< on `level_`; empty before the first step
};

}  // namespace cosink
