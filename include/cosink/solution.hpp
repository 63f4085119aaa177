#pragma once

#include <cstdint>
#include <memory>
#include <span>
#include <string>
#include <vector>

#include "cosink/context.hpp"
#include "cosink/input.hpp"
#include "cosink/options.hpp"
#include "cosink/report.hpp"

namespace cosink {

/// This rank's atoms of one side. With the target's (y, w, g), the source potential is
/// f(x) = −τ eps log Σ_j mass w_j exp((g_j − C(x, y_j)) / eps), where τ = rho / (rho + eps) with
/// the source's rho, or 1. Under the cosine cost the points have length 1.
struct Atoms {
  Points points;
  std::vector<double> weights;    ///< these sum to 1 over all ranks
  std::vector<double> potential;  ///< this side's potential at each atom
  std::vector<Index> rows;        ///< in the input, from 0; −1 for a new quadrature node
  double mass = 1;                ///< with `keep_mass`, the sum of the input's weights
};

/// A plan as a matrix in compressed rows: a row for each row of the source's input, and a column
/// for each of the target's.
struct Coupling {
  Index rows = 0;
  Index columns = 0;
  std::vector<Index> starts;   ///< of each row's entries, and their end
  std::vector<Index> targets;  ///< each entry's column, ascending within a row
  std::vector<double> masses;
};

/// Pairs of rows of the two inputs, counted from 0.
struct RowPairs {
  std::vector<Index> sources;
  std::vector<Index> targets;
};

/// A solved problem. All points that it takes or gives are in the inputs' own units, whatever the
/// scale. With several ranks, every call but the accessors is collective, and each rank
/// passes its own points. Copies share one device, so one thread at a time may use them.
class Solution {
 public:
  struct State;
  explicit Solution(std::shared_ptr<State> state);

  /// Reads what `save` or `cosink solve --out` wrote, on any number of ranks.
  static Solution load(const std::string& path, const Compute& compute = {},
                       const Context& context = {});
  /// Replaces `path` only once the whole file is written.
  void save(const std::string& path) const;

  const Report& report() const;
  const Options& options() const;
  const Atoms& atoms(Side side) const;

  /// A row for each of `points`, which lie on `side`: one number for a potential, else a vector.
  Points evaluate(Quantity what, PointsView points, Side side = Side::source) const;
  /// Streams `points` into the `.npy`, `.csv` or `.h5` file `out`, keeping their order. Replaces
  /// `out` only once it is whole, and never if it holds the points or this solution.
  void evaluate(Quantity what, const File& points, Side side, const std::string& out,
                const Selection& selection = {}) const;
  /// For each of `points`, the mean of `values` under the plan. `values` has a row for each of
  /// `partners`: the other side's atoms, or any weighted points there with their potential.
  Points carry(PointsView values, const Atoms& partners, PointsView points) const;
  /// The plan's larger entries, which themselves meet `plan_tol`; with eps 0, the feasible plan
  /// whose cost is the upper bound. Needs a solve with either. Every rank gets the whole matrix.
  Coupling coupling() const;

  // These need a solve with `plan_tol` or eps 0, and store no plan. Every rank passes and gets the
  // whole of what has a row for each row of an input.

  /// πᵀu: `values` has a row for each row of the source, and the result for each of the target.
  Points push(PointsView values) const;
  /// πv, the other way round.
  Points pull(PointsView values) const;
  /// The mass from each source label, a row each, to each target label. There is a label for each
  /// row of an input, counted from 0; a negative one leaves its row out.
  Points transitions(std::span<const Index> source_labels,
                     std::span<const Index> target_labels) const;
  /// Independent draws from the plan, scaled to mass 1.
  RowPairs sample(Index count, std::uint64_t seed = 0) const;
  /// For each of this rank's `points` on the source's side, a row of the target from π(· | x).
  std::vector<Index> draw(PointsView points, std::uint64_t seed = 0) const;

  /// For the library's own use.
  const State& state() const { return *state_; }

 private:
  std::shared_ptr<State> state_;
};

}  // namespace cosink
