#pragma once

#include "softmin/kernels/pairing.hpp"

namespace cosink::gpu {

/// The softmin in any dimension, and with `means` the sums of an integrand too. Each lane writes a
/// part of its own.
template <class Real, class Rule, bool means>
struct WideSweep {
  static constexpr const char* label = means ? "cosink::wide_means" : "cosink::wide_sweep";
  static constexpr int owned =
      queries_per_thread(sizeof(Real) == sizeof(float), means, Rule::wraps);
  static constexpr int group = lane_atoms;
  static constexpr int columns = means ? pass_columns : 0;
  using Pairs = Pairing<Real, Rule, owned>;
  using Shared = typename Pairs::Shared;

  Sweep job;

  template <class Block>
  COSINK_DEVICE void operator()(const Block& block, Shared& tile) const {
    const Share share(job, block.index());
    const typename Pairs::Seat seat(block, share.query_block);
    Totals totals[owned];
    for (auto first = share.first_atom; first < share.end_atom; first += seat.lanes * group) {
      Real pairs[owned][group] = {};
      Pairs::add_up(job, block, seat, first, tile, pairs);
      COSINK_UNROLLED
      for (int i = 0; i < owned; ++i) {
        const Place place{seat.first_query + i, first + seat.lane * group, share.first_column};
        add_terms(place, pairs[i], totals[i]);
      }
    }
    COSINK_UNROLLED
    for (int i = 0; i < owned; ++i) {
      if (seat.first_query + i >= job.query_count) break;
      store(share.split * seat.lanes + seat.lane, seat.first_query + i, share, totals[i]);
    }
  }

 private:
  struct Place {
    int query;
    std::size_t first_atom;
    int first_column;
  };

  /// A number for each atom of a group, aligned so that it takes few loads.
  struct alignas(16) Run {
    Real at[group];
  };

  struct Totals {
    Ceiling<Real> ceiling;
    double sums[1 + columns] = {};
  };

  COSINK_DEVICE void add_terms(const Place& place, Real (&pairs)[group], Totals& totals) const {
    const Run heights = run_of(job.heights, 0, place);
    const Real weight = Rule::expands ? 1 : -static_cast<Real>(job.steepness);
    Real terms[group];
    COSINK_UNROLLED
    for (int j = 0; j < group; ++j) {
      pairs[j] = Rule::finish(pairs[j]);
      terms[j] = heights.at[j] + weight * pairs[j];
    }
    const double rescale = totals.ceiling.exponentiate(terms);
    COSINK_UNROLLED
    for (int c = 0; c <= columns; ++c) totals.sums[c] *= rescale;
    totals.sums[0] += weighted(terms, [](int) { return Real{1}; });
    if constexpr (means) add_integrand(place, pairs, terms, totals);
  }

  COSINK_DEVICE void add_integrand(const Place& place, const Real (&pairs)[group],
                                   Real (&terms)[group], Totals& totals) const {
    if (job.factor == Factor::pairing) {
      totals.sums[1] += weighted(terms, [&](int j) { return pairs[j]; });
      if (Rule::expands) totals.sums[1] += table_sum(place, 0, terms);
      return;
    }
    const bool slope = !Rule::expands && job.factor == Factor::slope;
    const bool gap = Rule::wraps && job.factor == Factor::gap;
    if (slope) {
      COSINK_UNROLLED
      for (int j = 0; j < group; ++j) terms[j] *= Rule::slope_scale(pairs[j]);
    }
    COSINK_UNROLLED
    for (int c = 0; c < columns; ++c) {
      const int column = place.first_column + c;
      if (column >= job.width) break;
      totals.sums[1 + c] +=
          slope || gap ? gap_sum(place, column, gap, terms) : table_sum(place, column, terms);
    }
  }

  COSINK_DEVICE Real table_sum(const Place& place, int column, const Real (&terms)[group]) const {
    const Run values = run_of(job.table, column, place);
    return weighted(terms, [&](int j) { return values.at[j]; });
  }

  /// Of the gaps if `plain`, and else of their slopes.
  COSINK_DEVICE Real gap_sum(const Place& place, int k, bool plain,
                             const Real (&terms)[group]) const {
    const Real x = query_coordinate<Rule, Real>(job, place.query, k);
    const Run y = run_of(job.atoms, k, place);
    const Real period = period_of<Rule, Real>(job, k);
    return weighted(terms, [&](int j) {
      const Real gap = Rule::wraps ? to_nearest_image(x - y.at[j], period) : x - y.at[j];
      return plain ? gap : Rule::slope(gap);
    });
  }

  template <class Value>
  COSINK_DEVICE static Real weighted(const Real (&terms)[group], const Value& value) {
    Real sum = 0;
    COSINK_UNROLLED
    for (int j = 0; j < group; ++j) sum += terms[j] * value(j);
    return sum;
  }

  COSINK_DEVICE Run run_of(const void* rows, int row, const Place& place) const {
    return static_cast<const Run*>(rows)[(row * job.padded_atoms + place.first_atom) / group];
  }

  /// Every pass finds the same maximum and sum, so only the first writes them.
  COSINK_DEVICE void store(int part, int query, const Share& share, const Totals& totals) const {
    if (share.first_column == 0) {
      part_slot(job, part, 0, query) = totals.ceiling.value;
      part_slot(job, part, 1, query) = totals.sums[0];
    }
    if constexpr (means) {
      COSINK_UNROLLED
      for (int c = 0; c < columns; ++c) {
        if (share.first_column + c >= job.width) break;
        part_slot(job, part, 2 + share.first_column + c, query) = totals.sums[1 + c];
      }
    }
  }
};

}  // namespace cosink::gpu
