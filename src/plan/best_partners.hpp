#pragma once

#include <vector>

#include "core/measure.hpp"
#include "cosink/solution.hpp"
#include "geometry/metric.hpp"
#include "parallel/runtime.hpp"
#include "solvers/sparse/screen.hpp"

namespace cosink {

/// The plan seen from one side at eps 0: a point x has the one partner y_j of least C(x, y_j) −
/// g_j. Every call is collective, and gives a row for each of this rank's points.
class BestPartners {
 public:
  BestPartners(Runtime& runtime, const Metric& cost, const Atoms& partners);

  Points evaluate(Quantity what, PointsView points);
  /// `values` has a row for each of this rank's partners.
  Points pick(PointsView values, PointsView points);

 private:
  /// `sorted` has a row for each of `partners_`.
  Points of_best_partners(PointsView sorted, PointsView points);

  Metric cost_;
  Measure with_mass_;  ///< of this rank's partners; the rows say which
  SortedSide partners_;
  std::vector<double> heights_;
  double scale_;  ///< of the costs
  Screen screen_;
};

}  // namespace cosink
