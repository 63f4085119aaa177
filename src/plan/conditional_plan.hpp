#pragma once

#include <optional>
#include <vector>

#include "core/result.hpp"
#include "parallel/sharded_softmin.hpp"
#include "plan/best_partners.hpp"

namespace cosink {

/// The eps of a result, and the rounding that what is computed from it may carry.
Scale evaluation_scale(const Result& result);
/// potential + eps · log(weight · mass), as a softmin takes them.
std::vector<double> partner_heights(const Atoms& partners, double eps);

/// The plan seen from one side: a point x has partners y_j, with odds w_j exp((g_j − C) / eps).
/// Every call is collective, and gives a row for each of this rank's points.
class ConditionalPlan {
 public:
  /// For points on `side`. `partners` must outlive this object.
  ConditionalPlan(Runtime& runtime, const Result& result, Side side, const Atoms& partners);
  /// With the other side's atoms as the partners.
  ConditionalPlan(Runtime& runtime, const Result& result, Side side)
      : ConditionalPlan(runtime, result, side, result.atoms(opposite(side))) {}

  Points evaluate(Quantity what, PointsView points);
  /// `values` has a row for each of this rank's partners.
  Points mean(PointsView values, PointsView points);

 private:
  Points map_in_box(PointsView points);
  Points potential(PointsView points);
  Points gradient(PointsView points);
  Points finite(Points results) const;

  const Communicator& comm_;
  PointsView partners_;
  Scale scale_;
  double damping_;  ///< τ = rho / (rho + eps)
  bool in_box_;
  std::vector<double> heights_;
  ShardedSoftmin softmin_;
  std::optional<BestPartners> best_;  ///< takes its place at eps 0
};

}  // namespace cosink
