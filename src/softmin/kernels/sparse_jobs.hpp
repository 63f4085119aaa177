/// The jobs of the sparse solver: screening, the passes over a pool, and conjugate gradients.
#pragma once

#include <cstdint>

#include "softmin/kernels/softmin_jobs.hpp"

namespace cosink::gpu {

/// Screening takes or skips so many atoms together.
constexpr int sift_atoms = max_lanes * lane_atoms;
constexpr int groups_in_a_visit = sift_atoms / lane_atoms;

/// The arrays of a screening. Queries come in blocks, and each block makes a *visit* to every tile
/// of atoms that could matter to it. A run of one block's visits is an *item* of work.
struct Shortlist {
  int query_count = 0;
  int block_queries = 0;
  int lanes = 0;
  int items = 0;

  const std::uint32_t* block_starts = nullptr;  ///< of each block's items, and their end
  const std::uint32_t* item_blocks = nullptr;
  const std::uint32_t* item_starts = nullptr;  ///< of each item's visits, and their end
  const std::uint32_t* tiles = nullptr;        ///< of each visit
  const std::uint32_t* order = nullptr;        ///< each atom's own number
  const double* depths = nullptr;              ///< [query]: how far below the best a partner may be

  double* bests = nullptr;          ///< [item][lane][query of the block]
  double* floors = nullptr;         ///< [query]
  std::uint16_t* marks = nullptr;   ///< [visit][group of the tile][query of the block]
  std::uint32_t* counts = nullptr;  ///< [item][query of the block]; then the sums of those before
  std::uint32_t* totals = nullptr;  ///< [query]
  const std::size_t* starts = nullptr;  ///< [query], in `partners`
  std::uint32_t* partners = nullptr;
};

/// Finds each query's best exponent; or, with `marking`, sets a bit for each one above its floor.
struct Sift {
  Sweep pairs;
  Shortlist list;
  bool marking = false;
};

/// The steps between and after those two, which turn the bits into lists in the atoms' order.
struct Listing {
  enum class Step { floors, counts, totals, partners };
  Step step{};
  Shortlist list;
};

/// A pass over a pool's rows. Each leaves a flow for every pair, to be summed by column.
struct RowPass {
  enum class Step {
    shares,  ///< of each pair in its row, after the move `values`; and `log_sums`
    masses,  ///< those times `masses`
    curve,  ///< the same, and keeps the shares above `floor` of the row or of the column's `values`
    diagonal,  ///< of the Laplacian that the kept shares make
    times      ///< that Laplacian times `values`
  };
  Step step{};
  std::size_t rows = 0;
  double floor = 0;
  const std::uint32_t* starts = nullptr;   ///< of each row's pairs, and their end
  const std::uint32_t* columns = nullptr;  ///< [pair]
  const double* scores = nullptr;          ///< [pair]
  const double* values = nullptr;          ///< [column]
  const double* masses = nullptr;          ///< [row]
  double* log_sums = nullptr;              ///< [row]
  double* flows = nullptr;                 ///< [pair]

  float* kept = nullptr;          ///< [pair]: its share, or 0
  std::uint32_t* hubs = nullptr;  ///< [row]: the pair with the largest share
  double* kept_masses = nullptr;  ///< [row]
  double* scales = nullptr;  ///< [row]: makes the rounded shares sum to 1; 0 if it links nothing
};

/// Sums of runs, each by one thread in a fixed order, so that no atomics are needed.
struct SegmentSums {
  std::size_t segments = 0;
  const std::uint32_t* starts = nullptr;  ///< of each run, and their end
  const std::uint32_t* places = nullptr;  ///< of each term in `terms`, unless they are in order
  const double* terms = nullptr;
  double* sums = nullptr;
};

/// A step of conjugate gradients. Thread t takes every `threads`-th entry, and leaves its part of
/// the step's two sums in `sums[t]` and `sums[threads + t]`.
struct VectorStep {
  enum class Step {
    start,    ///< solution = search = 0
    image,    ///< image = factor · image + ground · search; sums search · image
    advance,  ///< solution += factor · search, and residual −= factor · image
    measure,  ///< next = residual / diagonal, if given; sums residual · next and residual² / wanted
    turn      ///< search = next + factor · search
  };
  Step step{};
  std::size_t count = 0;
  std::size_t threads = 0;
  double factor = 0;
  const double* ground = nullptr;
  const double* diagonal = nullptr;
  const double* wanted = nullptr;
  double* solution = nullptr;
  double* residual = nullptr;
  double* next = nullptr;
  double* search = nullptr;
  double* image = nullptr;
  double* sums = nullptr;
};

/// to[to_places[k]] = from[from_places[k]], or += with `adds`. Null places are k itself. No place
/// may come twice in `to_places`.
struct Transfer {
  std::size_t count = 0;
  const double* from = nullptr;
  const std::uint32_t* from_places = nullptr;
  double* to = nullptr;
  const std::uint32_t* to_places = nullptr;
  bool adds = false;
};

/// A part of a triangular solve: nodes that need only those of earlier waves. Each becomes its
/// value, over its outlet if there are any, plus a weighted sum of other nodes.
struct Wave {
  std::uint32_t first = 0;
  std::uint32_t end = 0;
  const std::uint32_t* nodes = nullptr;   ///< [first, end)
  const std::uint32_t* starts = nullptr;  ///< by node: of its terms, and their end
  const std::uint32_t* others = nullptr;
  const double* weights = nullptr;
  const double* outlets = nullptr;
  double* values = nullptr;
};

/// Waves too small for a launch each, which one block takes in turn.
struct NarrowWaves {
  Wave wave;
  int count = 0;
  const std::uint32_t* bounds = nullptr;  ///< [count + 1]
};

}  // namespace cosink::gpu
