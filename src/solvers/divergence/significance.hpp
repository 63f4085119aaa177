#pragma once

#include <string>
#include <vector>

#include "solvers/divergence/cell_divergence.hpp"

namespace cosink {

/// Holds a divergence against sampling noise. If both sides are draws from one distribution, their
/// folds can be swapped without a change in law. Calls are collective.
class Significance {
 public:
  /// With 8, one fold that disagrees by chance already lifts p above 0.01.
  static constexpr std::size_t folds = 16;

  /// `cells` must outlive this object. The divergence itself was found on a level of `level` cells,
  /// and `scale` is the size of its three values. `source_share` is the source's of all points.
  Significance(Runtime& runtime, const PooledCells& cells, const Problem& problem,
               std::size_t level, double scale, double source_share);

  bool done() const { return nulls_.size() == swaps_.size() + 1; }
  double fraction_done() const;
  /// Solves one comparison. The state changes only after the last softmin.
  void advance();
  void archive(Archive& archive, const std::string& name);

  // Once done.
  double p_value() const;
  double null_divergence() const;

 private:
  double tolerance() const;
  std::vector<double> agreement_with(std::size_t fold) const;
  double divergence_after(unsigned swap, const PooledCells& level, double tolerance) const;
  /// One side, after the folds in the bits of `swap` have changed sides.
  Shares swapped(Side side, unsigned swap) const;

  Runtime& runtime_;
  const PooledCells& cells_;
  Problem problem_;
  std::size_t level_;
  double first_tolerance_;
  /// Every point of both sides with one weight, so that nothing depends on which side has it.
  Shares pooled_;
  PooledCells coarse_;           ///< for the noise
  PooledCells tested_;           ///< for the folds
  std::vector<double> masses_;   ///< of each group
  std::vector<unsigned> swaps_;  ///< of half of the folds, so that a true difference cancels

  /// [k][witness][l]: how far the difference within fold l points the way of that within fold k.
  std::vector<double> agreements_;
  /// The divergence after each swap on the coarse cells, and after the first on the level's.
  std::vector<double> nulls_;
};

}  // namespace cosink
