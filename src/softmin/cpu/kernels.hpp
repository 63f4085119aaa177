/// The SIMD loops, which are compiled once for each instruction set. Their exponents are in base 2:
/// height_j + x·y_j for the squared cost, and height_j − slope · C(x, y_j) where it does not
/// expand.
#pragma once

#include <cstddef>
#include <cstdint>
#include <span>
#include <type_traits>

#include "softmin/softmin.hpp"

namespace cosink::cpu {

/// As wide as a real, so that one mask selects both.
template <class Real>
using AtomIndex = std::conditional_t<sizeof(Real) == 4, std::int32_t, std::int64_t>;

/// Stands for −∞, which would give NaN when subtracted from itself.
template <class Real>
constexpr Real lowest_height = static_cast<Real>(sizeof(Real) == 4 ? -1e30 : -1e300);

/// Atoms are padded to a multiple of this with at least one more, of the lowest height.
constexpr std::size_t atom_padding = 32;
/// The kernel takes this many atoms at a time, to use each query it loads several times.
constexpr std::size_t atoms_per_step = 4;
constexpr std::size_t atoms_per_block = 64;
/// Of a tile's size: what `pour` keeps of each block.
constexpr std::size_t kept_rows_per_block = atoms_per_block + 3;

template <class Real>
struct PackedAtoms {
  Cost cost = Cost::sqeuclidean;
  std::size_t dimension = 0;
  std::size_t padded = 0;
  const Real* rows = nullptr;  ///< [atom][axis]
  const Real* heights = nullptr;
  Real slope = 0;
  const Real* periods = nullptr;  ///< [axis], in a periodic box; infinite where there is none

  /// `values` holds [atom][width]. For a mean cost it holds one number an atom, from which the
  /// exponent is subtracted.
  Integrand::Kind integrand = Integrand::Kind::none;
  std::size_t width = 0;
  const Real* values = nullptr;

  /// For screening, the atoms again in runs of `atom_padding`.
  const Real* columns = nullptr;  ///< [run][axis][atom]
  const Real* run_heights = nullptr;
  const AtomIndex<Real>* run_atoms = nullptr;
};

/// A ball that holds a tile's queries, in their packed coordinates.
template <class Real>
struct Ball {
  const Real* centre = nullptr;
  Real radius = 0;
};

/// An atom, and the queries of a tile that it is a partner of.
struct Match {
  std::uint64_t queries;
  std::uint32_t atom;
  std::uint32_t row;  ///< of its exponents in the scratch
};

/// The arrays of a `pour`.
template <class Real>
struct Pouring {
  /// [query]. Flows below 1 may be left out, so that none is subnormal, which would be slow.
  const Real* masses = nullptr;
  Real* kept = nullptr;        ///< scratch, on a cache line
  Real* max = nullptr;         ///< [query]
  Real* sums = nullptr;        ///< [2][query]: of the terms, and of those times exponent − max
  double* received = nullptr;  ///< [atom]
};

template <class Real>
struct Kernels {
  std::size_t tile_size = 0;

  /// Reduces the `count` atoms in `chosen`, a multiple of `atoms_per_step`, for the queries in
  /// `tile` ([axis][query]). Writes `max` ([query]) and `sums` ([1 + width][query]).
  void (*reduce)(const PackedAtoms<Real>& atoms, const AtomIndex<Real>* chosen, std::size_t count,
                 const Real* tile, Real* max, Real* sums) = nullptr;

  /// Reduces likewise, and adds to each atom its shares of the queries' masses.
  void (*pour)(const PackedAtoms<Real>& atoms, const AtomIndex<Real>* chosen, std::size_t count,
               const Real* tile, Pouring<Real> pouring) = nullptr;

  /// Lists the atoms of these runs whose exponent may come within `depth` of the largest for some
  /// query in the ball, and returns their number. `scratch` and `chosen` have room for all of them.
  std::size_t (*screen)(const PackedAtoms<Real>& atoms, std::span<const std::size_t> runs,
                        Ball<Real> ball, Real depth, Real* scratch,
                        AtomIndex<Real>* chosen) = nullptr;

  /// Lists those of `chosen` whose exponent is within `depths` ([query]) of a query's largest, or
  /// above its `floors`, each with a bit for those queries. Writes `max`, and returns their number.
  /// `scratch` holds `count` tiles.
  std::size_t (*shortlist)(const PackedAtoms<Real>& atoms, const AtomIndex<Real>* chosen,
                           std::size_t count, const Real* tile, const Real* depths,
                           const Real* floors, Real* max, Real* scratch, Match* matches) = nullptr;
};

struct KernelSet {
  const char* instruction_set = nullptr;
  Kernels<float> (*float32)(const Metric&) = nullptr;
  Kernels<double> (*float64)(const Metric&) = nullptr;
  void (*exponentiate)(double* values, std::size_t count) = nullptr;
};

KernelSet best_kernels();

}  // namespace cosink::cpu
