#pragma once

#include <array>
#include <functional>
#include <memory>
#include <string>

#include "core/result.hpp"
#include "geometry/units.hpp"
#include "parallel/runtime.hpp"
#include "plan/conditional_plan.hpp"
#include "plan/row_plan.hpp"

namespace cosink {

struct Solution::State {
  std::shared_ptr<Runtime> runtime;
  Result result;
  std::string path;  ///< the file that it was loaded from, if any
  std::function<void(const Progress&)> on_progress;
  /// The atoms of a scaled result in the inputs' units, once they are asked for.
  std::array<std::optional<Atoms>, 2> unscaled;
  /// Made at its first use, and kept since it holds the potentials on all rows.
  std::shared_ptr<RowPlan> row_plan;

  /// Collective. Warns if the result is rough.
  RowPlan& between_rows();
  Units units() const { return {result.options, result.report.dimension}; }
  void warn_if_rough() const;
  /// Collective. From the inputs' units to those of `result`.
  Points scaled(PointsView points) const;
  /// Collective. Takes points and gives results in the inputs' units.
  Points evaluate(ConditionalPlan& plan, Quantity what, Side side, PointsView points) const;
};

}  // namespace cosink
