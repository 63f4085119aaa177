/// What the softmin and the search for partners share.
#pragma once

#include <limits>
#include <memory>
#include <numeric>
#include <vector>

#include "cosink/errors.hpp"
#include "softmin/cpu/kernels.hpp"

namespace cosink::cpu {

/// The tiles, or single queries, that are tried to find whether screening pays.
constexpr std::size_t screening_probes = 8;

inline bool may_screen(std::size_t queries, std::size_t atoms) {
  constexpr std::size_t least_atoms = 1024;
  constexpr std::size_t least_queries = 512;
  return atoms >= least_atoms && queries >= least_queries;
}

/// As the kernels take them, in whole steps.
template <class Real>
std::vector<AtomIndex<Real>> every_atom(std::size_t atoms) {
  std::vector<AtomIndex<Real>> all((atoms + atoms_per_step - 1) / atoms_per_step * atoms_per_step);
  std::iota(all.begin(), all.end(), 0);
  return all;
}

template <class Interface, template <class> class Loaded>
std::unique_ptr<Interface> with_best_kernels(Precision precision, PointsView atoms,
                                             const Metric& cost, auto... more) {
  if (atoms.size() + atom_padding > std::numeric_limits<AtomIndex<float>>::max())
    throw InputError("one rank cannot hold 2^31 atoms: lower --atoms, or use more ranks");
  const auto kernels = best_kernels();
  if (precision == Precision::float32)
    return std::make_unique<Loaded<float>>(kernels.float32(cost), atoms, cost, more...);
  return std::make_unique<Loaded<double>>(kernels.float64(cost), atoms, cost, more...);
}

}  // namespace cosink::cpu
