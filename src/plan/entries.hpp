#pragma once

#include <cstddef>
#include <functional>
#include <span>
#include <vector>

#include "cosink/options.hpp"
#include "cosink/points.hpp"
#include "geometry/metric.hpp"

namespace cosink {

/// Points of one side, each with its height: potential + eps · log weight.
struct PlanSide {
  Points points;
  std::vector<double> heights;
};

/// The matrix exp((p_i + q_j − C(x_i, y_j)) / eps), in double precision.
class Plan {
 public:
  /// `poll` is called several times a second, and may throw.
  Plan(PlanSide source, PlanSide target, const Metric& cost, double eps,
       std::function<void()> poll);

  void fill(std::span<double> entries) const;
  /// Each row's `count` largest entries and their columns, in column order. Holds no whole row.
  void fill_largest(std::size_t count, std::span<double> entries, std::span<Index> columns) const;

 private:
  std::size_t rows_between_polls() const;

  PlanSide source_;
  PlanSide target_;
  Metric cost_;
  double eps_;
  std::function<void()> poll_;
};

}  // namespace cosink
