#pragma once

#include <limits>
#include <memory>
#include <optional>
#include <span>
#include <vector>

#include "parallel/extent.hpp"
#include "parallel/grid.hpp"
#include "parallel/row_queries.hpp"
#include "parallel/runtime.hpp"

namespace cosink {

/// The smoothing of a softmin, and the rounding that its result may carry, in the cost's units.
struct Scale {
  double eps = 1;
  double allowed_rounding = std::numeric_limits<double>::infinity();
};

/// The size of the rounding in a pair's term, in the units of the cost.
double rounding_of(Precision precision, const Metric& cost, double eps, const Extent& queries,
                   const Extent& atoms);

/// The plan in which each query shares out its mass in proportion to its terms.
struct Sweep {
  std::vector<double> softmins;
  std::vector<double> received;  ///< by each atom; only roughly, where it is below `least_sure`
  double least_sure = 0;
  double transport_cost = 0;
};

/// x ↦ −eps · log Σ_j exp((q_j − C(x, y_j)) / eps) over the atoms y_j of all ranks.
/// Every call is collective. Each rank passes its own atoms' heights and its own queries, and
/// gets its own queries' results. Even an empty shard must know its dimension.
class ShardedSoftmin {
 public:
  /// `atoms` must outlive this object, and so must the `standing` queries, which are asked for
  /// again and again. Coordinates move at the first call, and after that only heights and results.
  ShardedSoftmin(Runtime& runtime, PointsView atoms, const Metric& cost,
                 std::optional<PointsView> standing = {});

  /// Without `queries`, at the standing ones.
  std::vector<double> operator()(std::span<const double> heights, std::optional<PointsView> queries,
                                 Scale scale);
  /// The mean of the integrand under each query's terms; a row a query.
  Points mean(std::span<const double> heights, std::optional<PointsView> queries, Scale scale,
              const Integrand& integrand);

  /// The softmin at the standing queries, whose `masses` sum to 1, and their plan from the same
  /// pass. That needs all of a query's terms in one place, so it gives nothing on several ranks,
  /// and where the work needs several rounds or the back end declines.
  std::optional<Sweep> sweep(std::span<const double> heights, std::span<const double> masses,
                             Scale scale);

  /// The size of the rounding in the last call's results, in the units of the cost.
  double rounding() const { return rounding_; }

 private:
  /// The queries that the back end holds.
  enum class Held { other, standing_window, all_standing };
  /// The atoms of this rank's column.
  struct Column {
    Grid grid;
    std::vector<Index> sizes;  ///< of its ranks' shards
    Points pooled;             ///< empty where the rank is its only one
    std::unique_ptr<AtomSet> loaded;
    Precision precision = Precision::automatic;
    Held held = Held::other;
  };
  struct Call;

  std::vector<double> pour(std::span<const double> heights, std::span<const double> masses,
                           double eps);
  void arrange(Index queries);
  void load(const Extent& queries, Scale scale);
  PointsView pooled(PointsView own, Points& storage) const;
  RowQueries lay_out(PointsView queries, Index count, std::size_t width, bool standing) const;
  void run_window(Call& call, std::size_t first);
  void run_round(Call& call, std::size_t first, std::size_t end);

  Runtime& runtime_;
  PointsView atoms_;
  Metric cost_;
  Extent extent_;
  std::optional<PointsView> standing_;
  Extent standing_extent_;
  std::optional<RowQueries> standing_in_row_;
  std::optional<Column> column_;
  double rounding_ = 0;
};

}  // namespace cosink
