#pragma once

#include "softmin/kernels/arithmetic.hpp"

namespace cosink::gpu {

/// The softmin in any dimension, and with `means` the sums of an integrand too. It is blocked like
/// a matrix product: queries and atoms pass through shared memory a slab of coordinates at a time,
/// and a thread keeps `owned` × `group` pairs in registers. The threads of a row have the same
/// queries. Those of a lane have the same atoms, and write a part of their own.
template <class Real, class Rule, bool means>
struct WideSweep {
  static constexpr const char* label = means ? "cosink::wide_means" : "cosink::wide_sweep";
  static constexpr int owned = queries_per_thread(sizeof(Real) == sizeof(float), means);
  static constexpr int group = 16;
  static constexpr int slab = 16;
  static constexpr int columns = means ? pass_columns : 0;

  struct alignas(16) Shared {
    Real x[slab][max_threads / max_lanes * owned];
    Real y[slab][max_lanes * group];
  };

  Sweep job;

  template <class Block>
  COSINK_DEVICE void operator()(const Block& block, Shared& tile) const {
    const Share share(job, block.index());
    const Seat seat(block, share);
    Totals totals[owned];
    for (auto first = share.first_atom; first < share.end_atom; first += seat.lanes * group) {
      Real pairs[owned][group] = {};
      COSINK_ROLLED
      for (int first_k = 0; first_k < job.dimension; first_k += slab) {
        stage(seat, first, first_k, tile);
        block.barrier();  // the slab is whole
        add_slab(seat, first_k, tile, pairs);
        block.barrier();  // all have read the slab
      }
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
  /// A lane is a whole warp, so its atoms are broadcast and its queries fall in distinct banks.
  struct Seat {
    int lanes;
    int rows;
    int lane;
    int row;
    int first_query;

    template <class Block>
    COSINK_DEVICE Seat(const Block& block, const Share& share)
        : lanes(wide_lanes(block.threads())),
          rows(block.threads() / lanes),
          lane(block.thread() / rows),
          row(block.thread() % rows),
          first_query((share.query_block * rows + row) * owned) {}
  };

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

  COSINK_DEVICE void stage(const Seat& seat, std::size_t first, int first_k, Shared& tile) const {
    for (int start = 0; start < slab; start += seat.lanes) {
      const int k = start + seat.lane;
      COSINK_UNROLLED
      for (int i = 0; i < owned; ++i) {
        tile.x[k][seat.row * owned + i] =
            query_coordinate<Real>(job, seat.first_query + i, first_k + k);
      }
      for (int j = 0; j < seat.lanes * group; j += seat.rows) {
        tile.y[k][j + seat.row] = atom_coordinate<Real>(job, first + j + seat.row, first_k + k);
      }
    }
  }

  /// Goes four coordinates at a time; those beyond the last are 0 on both sides.
  COSINK_DEVICE void add_slab(const Seat& seat, int first_k, const Shared& tile,
                              Real (&pairs)[owned][group]) const {
    const int remaining = job.dimension - first_k;
    const int depth = remaining < slab ? remaining : slab;
    COSINK_ROLLED
    for (int first = 0; first < depth; first += 4) {
      COSINK_UNROLLED
      for (int k = 0; k < 4; ++k) {
        const Real* x = &tile.x[first + k][seat.row * owned];
        const Real* y = &tile.y[first + k][seat.lane * group];
        const Real period = period_of<Rule, Real>(job, first_k + first + k);
        COSINK_UNROLLED
        for (int i = 0; i < owned; ++i) {
          COSINK_UNROLLED
          for (int j = 0; j < group; ++j) {
            pairs[i][j] = add_coordinate<Rule>(pairs[i][j], x[i], y[j], period);
          }
        }
      }
    }
  }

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
    const Real x = query_coordinate<Real>(job, place.query, k);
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
