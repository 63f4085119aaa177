/// The jobs of a softmin.
#pragma once

#include <cstddef>

#include "geometry/cost_rules.hpp"

namespace cosink::gpu {

/// A block has a power of two of threads, up to this many.
constexpr int max_threads = 128;
/// Atoms are padded to whole tiles, with atoms of height −∞.
constexpr int tile_atoms = 128;
/// The most dimensions in which a thread keeps its queries in registers.
constexpr int narrow_dimensions = 8;
/// In the wide kernel, the most threads that share a query; each takes other atoms.
constexpr int max_lanes = 4;
/// The atoms that such a thread takes at a time.
constexpr int lane_atoms = 16;
/// The columns of an integrand that one block sums.
constexpr int pass_columns = 16;

/// What the terms are multiplied by.
enum class Factor {
  none,
  table,    ///< table[column][atom]
  pairing,  ///< the distance, or the product plus table[0][atom]
  slope,    ///< the distance's gradient in the query
  gap       ///< the query less the atom's nearest image
};

/// Sums 2^(height + product), or 2^(height − steepness · distance), over the atoms. These are
/// divided into parts, each with its own maximum and sums, so that few queries still fill a GPU.
struct Sweep {
  bool single = true;  ///< whether the untyped arrays hold float, or double
  Cost cost{};         ///< one that expands leaves a product
  bool wraps = false;  ///< in a periodic box, where none does
  Factor factor = Factor::none;
  int dimension = 0;
  int width = 0;  ///< the integrand's columns
  int query_count = 0;
  std::size_t padded_atoms = 0;
  double steepness = 0;
  double query_scale = 1;  ///< of a product, so that the coordinates need not follow eps
  std::size_t query_stride = 0;

  int query_blocks = 0;
  int splits = 0;
  int passes = 1;

  const void* queries = nullptr;  ///< [dimension][query_stride]
  const void* atoms = nullptr;    ///< [dimension][padded_atoms], then any periods
  const void* heights = nullptr;  ///< [padded_atoms]
  const void* table = nullptr;    ///< [width][padded_atoms]
  double* parts = nullptr;        ///< [part][maximum, sum, width sums][query_count]

  COSINK_DEVICE bool narrow() const {
    return factor == Factor::none && dimension <= narrow_dimensions;
  }
};

/// As many as leave every kernel within its registers.
COSINK_DEVICE constexpr int queries_per_thread(bool single, bool means, bool wraps = false) {
  return means && wraps ? 1 : (single ? 4 : 2) / (means ? 2 : 1);
}

COSINK_DEVICE constexpr int wide_lanes(int threads) {
  return threads < max_lanes ? threads : max_lanes;
}

/// Joins the parts of a sweep, and restores what the host took out to keep the numbers small.
struct Join {
  int query_count = 0;
  int width = 0;
  int part_count = 0;
  double factor_scale = 1;
  /// The maximum gets (top − own term) / eps added. Only a cost that expands has own terms.
  double top = 0;
  double eps = 1;
  const double* own_terms = nullptr;
  const double* parts = nullptr;
  double* max = nullptr;  ///< [query_count], in natural logarithms
  /// [query_count][1 + width]. Before, from the second column on: what to add to each factor.
  double* sums = nullptr;
};

/// Takes each sum into its maximum, so that one number a query goes back to the host.
struct Collapse {
  std::size_t query_count = 0;
  double* max = nullptr;
  const double* sums = nullptr;
};

/// Brings one rank's sums to the maximum of all ranks.
struct Rescale {
  std::size_t query_count = 0;
  std::size_t columns = 0;
  const double* own_max = nullptr;
  double* common_max = nullptr;
  double* sums = nullptr;
};

/// The Fourier moment matrix, laid out as `Device::fourier_moments` returns it.
struct Moments {
  std::size_t atom_count = 0;
  std::size_t frequency_count = 0;
  std::size_t dimension = 0;
  const double* atoms = nullptr;        ///< [atom_count][dimension]
  const double* frequencies = nullptr;  ///< [dimension][frequency_count]
  double* moments = nullptr;
};

}  // namespace cosink::gpu
