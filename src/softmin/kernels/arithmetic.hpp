/// The arithmetic that the sweeps share.
#pragma once

#include <cfloat>
#include <cmath>

#include "softmin/kernels/jobs.hpp"

// An array stays in registers only if every loop over it is unrolled.
#if defined(__CUDA_ARCH__) || defined(__HIP_DEVICE_COMPILE__) || defined(__SYCL_DEVICE_ONLY__)
#define COSINK_ON_GPU
#define COSINK_UNROLLED _Pragma("unroll")
#define COSINK_ROLLED _Pragma("unroll 1")
#else
#define COSINK_UNROLLED
#define COSINK_ROLLED
#endif

namespace cosink::gpu {

template <class Real>
COSINK_DEVICE Real larger(Real a, Real b) {
#ifdef COSINK_ON_GPU
  return std::fmax(a, b);  // one instruction there, but a call on a CPU
#else
  return a > b ? a : b;
#endif
}

/// Takes one more coordinate into a pair's sum.
template <class Rule, class Real>
COSINK_DEVICE Real add_coordinate(Real sum, Real x, Real y, Real period) {
  if constexpr (Rule::wraps) {
    const Real size = std::fabs(x - y);
    return Rule::add_axis(sum, -larger(-size, size - period));
  }
  return Rule::expands ? sum + x * y : Rule::add_axis(sum, x - y);
}

/// The running maximum of one query's exponents. It is rounded up to a whole number, so that sums
/// are rescaled by powers of two and cannot drift, however often it rises.
template <class Real>
struct Ceiling {
  /// Finite, so that an exponent of −∞ gives a term of 0 and not NaN.
  Real value = static_cast<Real>(sizeof(Real) == sizeof(float) ? -FLT_MAX : -DBL_MAX);

  /// Turns exponents into terms. Returns what earlier sums must be multiplied by.
  template <int count>
  COSINK_DEVICE Real exponentiate(Real (&exponents)[count]) {
    const Real before = value;
    COSINK_UNROLLED
    for (int j = 0; j < count; ++j) value = larger(value, exponents[j]);
    value = std::ceil(value);
    COSINK_UNROLLED
    for (int j = 0; j < count; ++j) exponents[j] = std::exp2(exponents[j] - value);
    return std::exp2(before - value);
  }
};

/// The queries, atoms and columns that fall to one block.
struct Share {
  int query_block;
  int split;
  int first_column;
  std::size_t first_atom;
  std::size_t end_atom;

  COSINK_DEVICE Share(const Sweep& job, int block)
      : query_block(block % job.query_blocks),
        split(block / job.query_blocks % job.splits),
        first_column(block / job.query_blocks / job.splits * pass_columns),
        first_atom(job.padded_atoms / tile_atoms * split / job.splits * tile_atoms),
        end_atom(job.padded_atoms / tile_atoms * (split + 1) / job.splits * tile_atoms) {}
};

/// Where a part keeps one query's maximum (slot 0), sum (slot 1) and integrand (from slot 2).
template <class SweepOrJoin>
COSINK_DEVICE auto& part_slot(const SweepOrJoin& job, int part, int slot, int query) {
  const auto row = static_cast<std::size_t>(part) * (2 + job.width) + slot;
  return job.parts[row * job.query_count + query];
}

/// A coordinate of a query; 0 beyond the last query or the last dimension.
template <class Rule, class Real>
COSINK_DEVICE Real query_coordinate(const Sweep& job, int query, int k) {
  if (query >= job.query_count || k >= job.dimension) return 0;
  const Real x = static_cast<const Real*>(job.queries)[k * job.query_stride + query];
  return Rule::expands ? static_cast<Real>(job.query_scale) * x : x;
}

/// A coordinate of an atom; 0 beyond the last dimension.
template <class Real>
COSINK_DEVICE Real atom_coordinate(const Sweep& job, std::size_t atom, int k) {
  if (k >= job.dimension) return 0;
  return static_cast<const Real*>(job.atoms)[k * job.padded_atoms + atom];
}

/// The period of an axis, where the rule has any. Beyond the last dimension all gaps are 0.
template <class Rule, class Real>
COSINK_DEVICE Real period_of(const Sweep& job, int k) {
  if (k >= job.dimension || !Rule::wraps) return 0;
  return static_cast<const Real*>(job.atoms)[job.dimension * job.padded_atoms + k];
}

}  // namespace cosink::gpu
