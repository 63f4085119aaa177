#pragma once

#include <cstdint>
#include <memory>
#include <span>
#include <vector>

#include "softmin/softmin.hpp"
#include "solvers/problem.hpp"
#include "solvers/sparse/curvature.hpp"

namespace cosink {

/// The semi-dual on a pool alone, as a function of the move of g since the screening. Moves and the
/// objective are in units of eps, so that a tiny eps costs them no digits. Calls are collective.
class PoolDual {
 public:
  struct Point {
    std::vector<double> move;
    std::vector<double> wanted;
    std::vector<double> received;
    // Over all ranks.
    double all_wanted = 0;
    double all_received = 0;
    double misplaced = 0;
    double objective = 0;
    double rounding = 0;
  };

  /// The masses are those at the screening, as logarithms. `pool` must outlive this object.
  PoolDual(Device& device, const Pool& pool, const Problem& problem, std::vector<double> row_masses,
           std::vector<double> wanted);

  /// Also fills `curvature`, if given, with the pairs above `floor`.
  Point at(std::vector<double> move, Curvature* curvature = nullptr, double floor = 0) const;
  /// Sinkhorn's own step, with the best constant added.
  std::vector<double> after_plain_step(const Point& point) const;

  /// A sampled pool gives each column a little more or less than all pairs do. This asks for as
  /// much more or less, so that the true optimum is the pool's too.
  void correct(std::span<const double> in_pool, std::span<const double> in_truth);

  const Pool& pool;
  const Problem problem;

  /// Null where the passes run on the CPU.
  GpuPool* on_gpu() const { return on_gpu_.get(); }

 private:
  // Both set what each column receives, and return the rows' part of the objective.
  long double pass_on_cpu(Point& point, Curvature* curvature, double floor) const;
  long double pass_on_gpu(Point& point, Curvature* curvature, double floor) const;

  std::shared_ptr<GpuPool> on_gpu_;
  std::vector<double> log_row_masses_;
  std::vector<double> row_masses_;
  std::vector<double> log_wanted_;
  std::vector<double> wanted_;
};

}  // namespace cosink
