#pragma once

#include <span>
#include <vector>

#include "compress/shared_cells/grid.hpp"
#include "cosink/points.hpp"

namespace cosink {

/// Boxes of the grid, each with the mass and the centroid of each *group* of the points in it.
/// Group 2k is the source's fold k, and group 2k + 1 the target's.
class CellSums {
 public:
  CellSums(std::size_t dimension, std::size_t groups) : dimension_(dimension), groups_(groups) {}

  std::size_t dimension() const { return dimension_; }
  std::size_t groups() const { return groups_; }
  std::size_t size() const { return table.size() / width(); }
  std::size_t width() const { return first_sum() + groups_ * (dimension_ + 1); }

  /// Appends an empty cell: the box around `anchor` that `next` would halve.
  void open(std::span<const double> anchor, Halving next);
  void add(std::size_t cell, std::span<const double> point, double weight, std::size_t group);
  void add(std::size_t cell, const CellSums& others, std::size_t other);
  void prefetch(std::size_t cell, std::size_t group) const;

  std::span<const double> anchor(std::size_t cell) const {
    return {row(cell) + header, dimension_};
  }
  Halving next_halving(std::size_t cell) const;
  double mass(std::size_t cell, std::size_t group) const { return *sums(cell, group); }
  std::vector<double> centroid(std::size_t cell, std::size_t group) const;
  /// Σ weight · squared distance from their centroid, over one side's points.
  double inertia(std::size_t cell, std::size_t side) const;

  /// A row a cell: its halving, each side's Σ weight · |offset|², the anchor, and for each group
  /// Σ weight and Σ weight · offset. Offsets from the anchor keep the digits of far data.
  std::vector<double> table;

 private:
  static constexpr std::size_t first_square = 2;
  static constexpr std::size_t header = 4;

  std::size_t first_sum() const { return header + dimension_; }
  std::size_t place(std::size_t cell, std::size_t group) const {
    return cell * width() + first_sum() + group * (dimension_ + 1);
  }
  const double* row(std::size_t cell) const { return &table[cell * width()]; }
  const double* sums(std::size_t cell, std::size_t group) const {
    return &table[place(cell, group)];
  }

  std::size_t dimension_;
  std::size_t groups_;
};

}  // namespace cosink
