#pragma once

#include <limits>
#include <memory>
#include <span>
#include <vector>

#include "parallel/extent.hpp"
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

/// x ↦ −eps · log Σ_j exp((q_j − C(x, y_j)) / eps) over the atoms y_j of all ranks.
/// Every call is collective. Each rank passes its own atoms' heights and its own queries, and
/// gets its own queries' results. Even an empty shard must know its dimension.
class ShardedSoftmin {
 public:
  /// `atoms` must outlive this object.
  ShardedSoftmin(Runtime& runtime, PointsView atoms, const Metric& cost);

  std::vector<double> operator()(std::span<const double> heights, PointsView queries, Scale scale);
  /// The mean of the integrand under each query's terms; a row a query.
  Points mean(std::span<const double> heights, PointsView queries, Scale scale,
              const Integrand& integrand);

  /// The size of the rounding in the last call's results, in the units of the cost.
  double rounding() const { return rounding_; }

 private:
  Points reduce(std::span<const double> heights, PointsView queries, Scale scale,
                const Integrand& integrand);
  Points in_rounds(std::size_t rounds, Index call_tag, PointsView queries, double eps,
                   const Integrand& integrand);
  void prepare(std::span<const double> heights, const Extent& queries, Scale scale);
  void run_round(PointsView queries, const Integrand& integrand, double eps,
                 std::span<double> results);

  Runtime& runtime_;
  PointsView atoms_;
  Metric cost_;
  Extent extent_;
  std::unique_ptr<AtomSet> loaded_;
  Precision loaded_precision_ = Precision::automatic;
  double rounding_ = 0;
};

}  // namespace cosink
