#pragma once

#include <string>
#include <vector>

#include "solvers/level/level_solver.hpp"
#include "solvers/sparse/screening.hpp"

namespace cosink {

/// How far each row looks for partners: far enough that the mass beyond is provably negligible, and
/// further while that leaves its part of the pool unfilled. Each screening teaches the next.
class Reaches {
 public:
  /// The pairs that a row keeps. Fewer need more screenings, and more slow every Newton step.
  static constexpr std::size_t pairs_a_row = 48;

  Reaches(const Sharding& rows, Index columns);

  Net net_for(double eps, const Goal& goal) const;
  /// Collective.
  void learn(const Net& net, const Screening& screening, double eps);
  void archive(Archive& archive, const std::string& name);

 private:
  Communicator comm_;
  std::size_t all_rows_;
  std::size_t columns_;
  /// For each of this rank's rows, the reach that should fill its part of the pool, in the units of
  /// the cost.
  std::vector<double> widths_;
  /// The logarithm of the bound on the mass beyond a reach of 0.
  double log_crowding_;
};

}  // namespace cosink
