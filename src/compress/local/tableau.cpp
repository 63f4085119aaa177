#include "compress/local/tableau.hpp"

#include <algorithm>
#include <cmath>
#include <limits>
#include <numeric>

#include "core/vectorised.hpp"

namespace cosink {
namespace {

/// Smaller entries are rounding, left by moments that depend on others.
constexpr double negligible_entry = 1e-11;
constexpr std::size_t no_point = std::numeric_limits<std::size_t>::max();

/// Below this, a pivot is not combined with others, whose rounding it would magnify.
constexpr double sound_pivot = 1e-2;

/// Adds `count` steps to each column in [entries, end), each times the column's entry in its row.
template <std::size_t count>
COSINK_INLINED void add_steps(const double* steps, const std::size_t* rows, std::size_t stride,
                              double* entries, const double* end) {
  const auto add_to = [&]<std::size_t columns>() {
    double factors[columns][count];
    for (std::size_t j = 0; j < columns; ++j) {
      for (std::size_t k = 0; k < count; ++k) factors[j][k] = entries[j * stride + rows[k]];
    }
    for (std::size_t i = 0; i < stride; i += lane_count) {
      Lanes sums[columns];
      for (std::size_t j = 0; j < columns; ++j) sums[j] = *lanes_at(entries + j * stride + i);
      for (std::size_t k = 0; k < count; ++k) {
        const Lanes step = *lanes_at(steps + k * stride + i);
        for (std::size_t j = 0; j < columns; ++j) sums[j] += factors[j][k] * step;
      }
      for (std::size_t j = 0; j < columns; ++j) *lanes_at(entries + j * stride + i) = sums[j];
    }
    entries += columns * stride;
  };
  while (entries + 2 * stride < end) add_to.template operator()<3>();
  while (entries < end) add_to.template operator()<1>();
}

}  // namespace

void Tableau::reset(std::size_t rows, std::size_t columns) {
  rows_ = rows;
  stride_ = in_whole_lanes(rows);
  entries_.resize(std::max(entries_.size(), columns * stride_));
  for (std::size_t j = 1; j <= columns; ++j) *lanes_at(column(j) - lane_count) = Lanes{};
  steps_.resize(most_pending * stride_);
  pending_ = 0;
  free_.resize(columns);
  std::iota(free_.begin(), free_.end(), 0);
  basic_.assign(stride_, no_point);
  basic_weights_.assign(stride_, 1);
  rates_.resize(stride_);
}

void Tableau::eliminate(std::span<double> weights, Random& random) {
  vectorised([&] {
    find_basis(weights);
    while (!free_.empty()) retire_last_column(weights[free_.back()], random);
    std::fill(weights.begin(), weights.end(), 0.0);
    for (std::size_t i = 0; i < rows_; ++i) {
      if (basic_[i] != no_point) weights[basic_[i]] = basic_weights_[i];
    }
  });
}

/// Gauss–Jordan elimination, after which each free column is a combination of the basic ones.
COSINK_INLINED void Tableau::find_basis(std::span<const double> weights) {
  for (std::size_t i = 0; i < rows_ && !free_.empty(); ++i) {
    const auto best = pivot_column(i);
    if (pending_ == 0 && std::abs(column(best)[i]) < negligible_entry) {
      for (std::size_t j = 0; j < free_.size(); ++j) column(j)[i] = 0;
      continue;
    }
    std::swap_ranges(column(best), column(best) + stride_, column(free_.size() - 1));
    std::swap(free_[best], free_.back());
    apply_pending(free_.size() - 1);
    pivot_on_last_column(i, weights[free_.back()]);
  }
}

/// The largest entry of the last few columns, or of all where those are small.
COSINK_INLINED std::size_t Tableau::pivot_column(std::size_t row) {
  constexpr std::size_t few = 4;
  for (;; flush()) {
    std::size_t best = 0;
    double largest = 0;
    for (auto j = free_.size(); j-- > 0;) {
      const double size = std::abs(current_entry(j, row));
      best = size > largest ? j : best;
      largest = std::max(largest, size);
      if ((j + few <= free_.size() || j == 0) && largest > sound_pivot) return best;
    }
    if (pending_ == 0) return best;
  }
}

COSINK_INLINED void Tableau::retire_last_column(double own_weight, Random& random) {
  // Raising the column's weight by t lowers each basic weight by t times its entry. The rates are
  // the reciprocals of the longest moves up, and down, that leave no weight negative.
  apply_pending(free_.size() - 1);
  const double* entries = column(free_.size() - 1);
  Lanes highest{};
  Lanes lowest{};
  for (std::size_t i = 0; i < stride_; i += lane_count) {
    const Lanes entry = *lanes_at(entries + i);
    const Lanes rate = entry * entry < negligible_entry * negligible_entry
                           ? Lanes{}
                           : entry / *lanes_at(&basic_weights_[i]);
    *lanes_at(&rates_[i]) = rate;
    highest = rate > highest ? rate : highest;
    lowest = rate < lowest ? rate : lowest;
  }
  const double up_rate = std::max({highest[0], highest[1], highest[2], highest[3]});
  const double down_rate = std::min({lowest[0], lowest[1], lowest[2], lowest[3], -1 / own_weight});
  const bool up = random.uniform() * (up_rate - down_rate) < up_rate || std::isinf(up_rate);
  const double rate = up ? up_rate : down_rate;
  const double move = 1 / rate;
  for (std::size_t i = 0; i < stride_; i += lane_count) {
    const Lanes moved = *lanes_at(&basic_weights_[i]) - move * *lanes_at(entries + i);
    *lanes_at(&basic_weights_[i]) = moved > 0 ? moved : Lanes{};
  }
  const auto emptied =
      static_cast<std::size_t>(std::find(rates_.begin(), rates_.end(), rate) - rates_.begin());
  if (emptied == stride_) return free_.pop_back();  // The column's own weight reached 0.
  pivot_on_last_column(emptied, std::max(0.0, own_weight + move));
}

COSINK_INLINED void Tableau::pivot_on_last_column(std::size_t pivot_row, double own_weight) {
  basic_[pivot_row] = free_.back();
  basic_weights_[pivot_row] = own_weight;
  free_.pop_back();

  double* direction = column(free_.size());
  const double pivot = direction[pivot_row];
  const bool sound = std::abs(pivot) > sound_pivot;
  if (!sound) flush();
  direction[pivot_row] -= 1;  // This leaves each column's factor in the pivot's row.
  double* step = pending_step(pending_);
  const double scale = -1 / pivot;
  for (std::size_t i = 0; i < stride_; i += lane_count)
    *lanes_at(step + i) = scale * *lanes_at(direction + i);
  add_steps<1>(step, &pivot_row, stride_, pending_step(0), step);
  pending_rows_[pending_++] = pivot_row;
  if (!sound || pending_ == most_pending) flush();
}

COSINK_INLINED double Tableau::current_entry(std::size_t j, std::size_t row) {
  double entry = column(j)[row];
  for (std::size_t k = 0; k < pending_; ++k)
    entry += column(j)[pending_rows_[k]] * pending_step(k)[row];
  return entry;
}

/// To the free columns from `first_column` on.
COSINK_INLINED void Tableau::apply_pending(std::size_t first_column) {
  const auto apply = [&](auto add) {
    add(steps_.data(), pending_rows_.data(), stride_, column(first_column), column(free_.size()));
  };
  if (pending_ == 1) apply(add_steps<1>);
  if (pending_ == 2) apply(add_steps<2>);
  if (pending_ == 3) apply(add_steps<3>);
  if (pending_ == most_pending) apply(add_steps<most_pending>);
}

COSINK_INLINED void Tableau::flush() {
  apply_pending(0);
  pending_ = 0;
}

}  // namespace cosink
