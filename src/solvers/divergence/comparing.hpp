#pragma once

#include <memory>
#include <optional>
#include <string>

#include "compress/summary.hpp"
#include "cosink/context.hpp"
#include "solvers/divergence/cell_divergence.hpp"
#include "solvers/divergence/significance.hpp"

namespace cosink {

/// Empty cells of the sizes that suit these options.
SharedCells shared_cells_for(const Options& options, std::size_t dimension);

/// What follows the three separate solves of a divergence: a second estimate from the shared cells
/// if theirs is rough, and the test against sampling noise. Calls are collective.
class Comparing {
 public:
  /// `separate` is the outcome of those solves. `cells` is null after a checkpoint that had none.
  /// `source_share` is the source's of all points.
  Comparing(Runtime& runtime, Result separate, const SharedCells* cells, double source_share);

  bool done() const;
  Progress advance();
  void archive(Archive& archive);
  /// Once done. The digests are those of the separate solves.
  Result result(const Digest& source, const Digest& target) const;

 private:
  double scale() const;
  void begin_significance();
  void warn_of_spacing(const Result& result, const Digest& source, const Digest& target) const;

  Runtime& runtime_;
  Result separate_;
  Problem problem_;
  double source_share_;
  std::unique_ptr<const PooledCells> cells_;
  std::optional<CellDivergence> on_cells_;
  std::optional<Significance> significance_;
};

}  // namespace cosink
