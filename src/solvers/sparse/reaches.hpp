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

  /// Collective. `rows` must outlive this object.
  Reaches(const SortedSide& rows, Index columns);

  Net net_for(double eps, const Goal& goal) const;
  /// Collective.
  void learn(const Net& net, const Screening& screening, double eps);
  void archive(Archive& archive, const std::string& name);

 private:
  /// The pairs that a row keeps, where one of the usual weight keeps `usual`.
  double pairs_of(std::size_t row, std::size_t usual) const;

  const SortedSide* rows_;
  std::size_t columns_;
  double heavy_weight_;
  /// For each of this rank's rows, the reach that should fill its part of the pool, in the units of
  /// the cost.
  std::vector<double> widths_;
  /// The logarithm of the bound on the mass beyond a reach of 0.
  double log_crowding_;
};

}  // namespace cosink
