#include "compress/shared_cells/cell_sums.hpp"

#include <algorithm>

namespace cosink {

void CellSums::open(std::span<const double> anchor, Halving next) {
  const auto end = table.size() + width();
  table.insert(table.end(),
               {static_cast<double>(next.level), static_cast<double>(next.axis), 0, 0});
  table.insert(table.end(), anchor.begin(), anchor.end());
  table.resize(end);
}

void CellSums::add(std::size_t cell, std::span<const double> point, double weight,
                   std::size_t group) {
  const auto origin = anchor(cell);
  double* to = &table[place(cell, group)];
  double square = 0;
  to[0] += weight;
  for (std::size_t k = 0; k < dimension_; ++k) {
    const double offset = point[k] - origin[k];
    to[1 + k] += weight * offset;
    square += offset * offset;
  }
  table[cell * width() + first_square + group % 2] += weight * square;
}

void CellSums::add(std::size_t cell, const CellSums& others, std::size_t other) {
  double* squares = &table[cell * width() + first_square];
  for (std::size_t side = 0; side < 2; ++side)
    squares[side] += others.row(other)[first_square + side];
  for (std::size_t group = 0; group < groups_; ++group) {
    const double* from = others.sums(other, group);
    double* to = &table[place(cell, group)];
    to[0] += from[0];
    for (std::size_t k = 0; k < dimension_; ++k) {
      const double shift = others.anchor(other)[k] - anchor(cell)[k];
      to[1 + k] += from[1 + k] + from[0] * shift;
      squares[group % 2] += shift * (2 * from[1 + k] + from[0] * shift);
    }
  }
}

void CellSums::prefetch(std::size_t cell, std::size_t group) const {
  for (const double* address : {row(cell), row(cell) + first_sum() - 1, sums(cell, group),
                                sums(cell, group) + dimension_}) {
    __builtin_prefetch(address);
  }
}

Halving CellSums::next_halving(std::size_t cell) const {
  return {static_cast<int>(row(cell)[0]), static_cast<std::size_t>(row(cell)[1])};
}

std::vector<double> CellSums::centroid(std::size_t cell, std::size_t group) const {
  std::vector<double> point(dimension_);
  for (std::size_t k = 0; k < dimension_; ++k)
    point[k] = anchor(cell)[k] + sums(cell, group)[1 + k] / mass(cell, group);
  return point;
}

double CellSums::inertia(std::size_t cell, std::size_t side) const {
  std::vector<double> total(dimension_ + 1);
  for (auto group = side; group < groups_; group += 2) {
    for (std::size_t k = 0; k <= dimension_; ++k) total[k] += sums(cell, group)[k];
  }
  double inertia = row(cell)[first_square + side];
  for (std::size_t k = 1; total[0] > 0 && k <= dimension_; ++k)
    inertia -= total[k] * (total[k] / total[0]);
  return std::max(inertia, 0.0);
}

}  // namespace cosink
