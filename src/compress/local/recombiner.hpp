#pragma once

#include <span>
#include <vector>

#include "compress/local/monomials.hpp"
#include "compress/local/tableau.hpp"
#include "core/measure.hpp"

namespace cosink {

/// Reduces one cell to as many points as it has moments. Points are dealt into twice that many
/// groups, whose mean moments are eliminated as if they were points (Tchernychova and Lyons). Each
/// round halves the cell, so a point costs the moment count and not its square.
class Recombiner {
 public:
  Recombiner(const Measure& measure, const Monomials& monomials)
      : measure_(measure), monomials_(monomials) {}

  /// Moves the points that stay to the front of `cell`, and returns their weights.
  std::span<const double> reduce(std::span<std::size_t> cell, Random& random);

 private:
  void load(std::span<const std::size_t> cell);
  void tabulate(std::size_t groups);
  void add_moments(std::size_t first, std::size_t count, std::size_t columns);
  void keep_survivors(std::span<std::size_t> cell, std::size_t groups);

  const Measure& measure_;
  const Monomials& monomials_;
  std::size_t size_ = 0;
  std::size_t stride_ = 0;
  LineVector<double> coordinates_;    ///< [axis][point], each axis brought into [−1, 1]
  std::vector<double> norm_factors_;  ///< restore the axes' proportions in the squared norm
  LineVector<double> weights_;
  std::vector<double> masses_;
  std::vector<double> new_masses_;
  LineVector<double> products_;  ///< [monomial][point], weighted; only those that others build on
  LineVector<double> sums_;      ///< [moment][group]
  std::vector<std::size_t> survivors_;
  Tableau tableau_;
};

}  // namespace cosink
