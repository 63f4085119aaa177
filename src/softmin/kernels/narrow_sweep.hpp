#pragma once

#include "softmin/kernels/arithmetic.hpp"

namespace cosink::gpu {

/// The softmin in up to `dimension` dimensions. A thread keeps a few queries in registers, and the
/// atoms pass through shared memory, where all threads read the same address.
template <class Real, class Rule, int dimension>
struct NarrowSweep {
  static constexpr const char* label = "cosink::narrow_sweep";
  static constexpr int owned = queries_per_thread(sizeof(Real) == sizeof(float), false);
  /// Atoms between two updates of the maximum. Their coordinates are in registers meanwhile.
  static constexpr int group = (dimension <= 3 ? 4 : 2) * owned;

  struct alignas(16) Shared {
    Real y[dimension][tile_atoms];
    Real heights[tile_atoms];
  };

  Sweep job;

  template <class Block>
  COSINK_DEVICE void operator()(const Block& block, Shared& tile) const {
    const Share share(job, block.index());
    const int first_query = share.query_block * block.threads() * owned + block.thread();
    Real x[owned][dimension];
    COSINK_UNROLLED
    for (int i = 0; i < owned; ++i) {
      COSINK_UNROLLED
      for (int k = 0; k < dimension; ++k) {
        x[i][k] = query_coordinate<Rule, Real>(job, first_query + i * block.threads(), k);
      }
    }

    Real periods[dimension];
    COSINK_UNROLLED
    for (int k = 0; k < dimension; ++k) periods[k] = period_of<Rule, Real>(job, k);

    Ceiling<Real> ceilings[owned];
    double totals[owned] = {};
    for (auto first = share.first_atom; first < share.end_atom; first += tile_atoms) {
      stage(block, first, tile);
      block.barrier();  // the tile is whole
      add_tile(x, periods, tile, ceilings, totals);
      block.barrier();  // all have read the tile
    }

    COSINK_UNROLLED
    for (int i = 0; i < owned; ++i) {
      const int query = first_query + i * block.threads();
      if (query >= job.query_count) break;
      part_slot(job, share.split, 0, query) = ceilings[i].value;
      part_slot(job, share.split, 1, query) = totals[i];
    }
  }

 private:
  template <class Block>
  COSINK_DEVICE void stage(const Block& block, std::size_t first, Shared& tile) const {
    for (int start = 0; start < tile_atoms; start += block.threads()) {
      const int j = start + block.thread();
      tile.heights[j] = static_cast<const Real*>(job.heights)[first + j];
      COSINK_UNROLLED
      for (int k = 0; k < dimension; ++k) tile.y[k][j] = atom_coordinate<Real>(job, first + j, k);
    }
  }

  /// Only one tile is summed in the working precision, so rounding does not grow with the atoms.
  COSINK_DEVICE void add_tile(const Real (&x)[owned][dimension], const Real (&periods)[dimension],
                              const Shared& tile, Ceiling<Real> (&ceilings)[owned],
                              double (&totals)[owned]) const {
    Real before[owned];
    Real sums[owned] = {};
    COSINK_UNROLLED
    for (int i = 0; i < owned; ++i) before[i] = ceilings[i].value;
    COSINK_ROLLED
    for (int first = 0; first < tile_atoms; first += group) {
      COSINK_UNROLLED
      for (int i = 0; i < owned; ++i) {
        Real terms[group];
        COSINK_UNROLLED
        for (int j = 0; j < group; ++j) terms[j] = exponent(x[i], periods, tile, first + j);
        sums[i] *= ceilings[i].exponentiate(terms);
        COSINK_UNROLLED
        for (int j = 0; j < group; ++j) sums[i] += terms[j];
      }
    }
    COSINK_UNROLLED
    for (int i = 0; i < owned; ++i) {
      totals[i] = totals[i] * std::exp2(before[i] - ceilings[i].value) + sums[i];
    }
  }

  COSINK_DEVICE Real exponent(const Real (&x)[dimension], const Real (&periods)[dimension],
                              const Shared& tile, int j) const {
    // A product starts from the height, which saves an addition.
    Real sum = Rule::expands ? tile.heights[j] : 0;
    COSINK_UNROLLED
    for (int k = 0; k < dimension; ++k)
      sum = add_coordinate<Rule>(sum, x[k], tile.y[k][j], periods[k]);
    if (Rule::expands) return sum;
    return tile.heights[j] - static_cast<Real>(job.steepness) * Rule::finish(sum);
  }
};

}  // namespace cosink::gpu
