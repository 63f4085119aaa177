#pragma once

#include "softmin/kernels/arithmetic.hpp"

namespace cosink::gpu {

/// The sums over the axes for many pairs, in any dimension. It is blocked like a matrix product:
/// queries and atoms pass through shared memory a slab of coordinates at a time, and a thread keeps
/// `owned` × `group` pairs in registers. The threads of a row have the same queries, and those of a
/// lane the same atoms.
template <class Real, class Rule, int owned>
struct Pairing {
  static constexpr int group = lane_atoms;
  static constexpr int slab = 16;

  struct alignas(16) Shared {
    Real x[slab][max_threads / max_lanes * owned];
    Real y[slab][max_lanes * group];
  };

  /// A lane is a whole warp, so its atoms are broadcast and its queries fall in distinct banks.
  struct Seat {
    int lanes;
    int rows;
    int lane;
    int row;
    int first_query;

    template <class Block>
    COSINK_DEVICE Seat(const Block& block, int query_block)
        : lanes(wide_lanes(block.threads())),
          rows(block.threads() / lanes),
          lane(block.thread() / rows),
          row(block.thread() % rows),
          first_query((query_block * rows + row) * owned) {}
  };

  /// Takes `group` atoms a lane, from `first` on. All threads of the block call it together.
  template <class Block>
  COSINK_DEVICE static void add_up(const Sweep& job, const Block& block, const Seat& seat,
                                   std::size_t first, Shared& tile, Real (&pairs)[owned][group]) {
    COSINK_ROLLED
    for (int first_k = 0; first_k < job.dimension; first_k += slab) {
      stage(job, seat, first, first_k, tile);
      block.barrier();  // the slab is whole
      add_slab(job, seat, first_k, tile, pairs);
      block.barrier();  // all have read the slab
    }
  }

 private:
  COSINK_DEVICE static void stage(const Sweep& job, const Seat& seat, std::size_t first,
                                  int first_k, Shared& tile) {
    for (int start = 0; start < slab; start += seat.lanes) {
      const int k = start + seat.lane;
      COSINK_UNROLLED
      for (int i = 0; i < owned; ++i) {
        tile.x[k][seat.row * owned + i] =
            query_coordinate<Rule, Real>(job, seat.first_query + i, first_k + k);
      }
      for (int j = 0; j < seat.lanes * group; j += seat.rows) {
        tile.y[k][j + seat.row] = atom_coordinate<Real>(job, first + j + seat.row, first_k + k);
      }
    }
  }

  /// Goes four coordinates at a time; those beyond the last are 0 on both sides.
  COSINK_DEVICE static void add_slab(const Sweep& job, const Seat& seat, int first_k,
                                     const Shared& tile, Real (&pairs)[owned][group]) {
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
};

}  // namespace cosink::gpu
