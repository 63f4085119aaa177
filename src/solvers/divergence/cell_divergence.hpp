#pragma once

#include <string>
#include <vector>

#include "solvers/divergence/comparison.hpp"

namespace cosink {

struct Divergence {
  double value = 0;
  double error = 0;
};

/// The divergence on one level of cells, judged on the finest. The level's own value tends to lie
/// above the truth, and what its potentials give to the finest cells below it.
struct CellBracket {
  double on_level = 0;
  double on_finest = 0;
  double iteration_error = 0;
  /// The mean cost from a point to its cell's centroid, on the level and on the finest cells.
  double level_width = 0;
  double finest_width = 0;

  /// Collective. `comparison` was made on `level`, with these shares.
  static CellBracket of(const Comparison& comparison, const PooledCells& level,
                        const PooledCells& finest, const Shares& source, const Shares& target,
                        const Problem& problem);

  /// The best guess for all points.
  double value(double eps) const;
  /// Its error, given the bracket of the level before.
  double error(const CellBracket& coarser, double eps) const;
  /// The share of the level's error that is left on cells of another width.
  double share_left_at(double width, double eps) const;
};

/// Solves ever finer levels of the shared cells, until the divergence is known well enough.
/// Calls are collective.
class CellDivergence {
 public:
  struct Goal {
    double relative_error = 0;
    Index most_atoms = 0;
    /// What is known already. Levels that could not improve on its error are not solved.
    Divergence known;
    /// The size of the three values, which bounds the digits of their difference.
    double scale = 0;
  };

  /// `cells` must outlive this object.
  CellDivergence(Runtime& runtime, const PooledCells& cells, const Problem& problem, Goal goal);

  bool done() const;
  /// Solves one level. The state changes only after the last softmin.
  void advance();
  void archive(Archive& archive, const std::string& name);

  /// The cells of the level that was solved last, or will be first.
  std::size_t level() const;
  /// Once done. The error is infinite if it could not be told.
  Divergence estimate() const;
  /// Whether the cells show no difference, so that nothing is solved.
  bool sides_agree() const { return sides_agree_; }
  const Debiasing& potentials() const { return potentials_; }

 private:
  double tolerance() const;

  Runtime& runtime_;
  const PooledCells& cells_;
  Problem problem_;
  Goal goal_;
  bool sides_agree_;
  std::vector<std::size_t> levels_;

  std::vector<CellBracket> brackets_;
  Debiasing potentials_;
};

}  // namespace cosink
