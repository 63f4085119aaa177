// Highway includes this once for each instruction set, hence the toggling guard.
#if defined(COSINK_SHORTLIST_INL) == defined(HWY_TARGET_TOGGLE)
#ifdef COSINK_SHORTLIST_INL
#undef COSINK_SHORTLIST_INL
#else
#define COSINK_SHORTLIST_INL
#endif

#include <cstdint>

#include "softmin/cpu/block-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace cosink::cpu::HWY_NAMESPACE {

/// The largest exponents are known only at the end, so a first pass keeps what passes so far.
template <class Real>
HWY_NOINLINE std::size_t shortlist(Fill<Real> fill, const PackedAtoms<Real>& atoms,
                                   const AtomIndex<Real>* chosen, std::size_t count,
                                   const Real* tile, const Real* depths, const Real* highest_floors,
                                   Real* max, Real* scratch, Match* matches) {
  const hn::ScalableTag<Real> d;
  constexpr auto lanes = Block<Real>::lanes;
  constexpr auto vectors = Block<Real>::vectors;
  Block<Real> block;
  hn::Vec<decltype(d)> floors[vectors];
  std::size_t kept = 0;
  for (std::size_t first = 0; first < count; first += atoms_per_block) {
    fill(atoms, chosen + first, count - first, tile, block);
    for (std::size_t v = 0; v < vectors; ++v)
      floors[v] = hn::Min(hn::Sub(block.largest(v * lanes), hn::LoadU(d, depths + v * lanes)),
                          hn::LoadU(d, highest_floors + v * lanes));
    for (std::size_t j = 0, end = block.count; j < end; ++j) {
      auto excess = hn::Set(d, -1);
      for (std::size_t v = 0; v < vectors; ++v) {
        const auto exponent = block.exponent(j, v * lanes);
        hn::StoreU(exponent, d, scratch + (kept * vectors + v) * lanes);
        excess = hn::Max(excess, hn::Sub(exponent, floors[v]));
      }
      matches[kept].atom = static_cast<std::uint32_t>(chosen[first + j]);
      kept += hn::AllFalse(d, hn::Ge(excess, hn::Zero(d))) ? 0 : 1;
    }
  }
  std::copy_n(block.max, Block<Real>::tile_size, max);
  std::size_t found = 0;
  for (std::size_t j = 0; j < kept; ++j) {
    std::uint64_t queries = 0;
    for (std::size_t v = 0; v < vectors; ++v) {
      const auto exponent = hn::LoadU(d, scratch + (j * vectors + v) * lanes);
      queries |= bits_of(d, hn::Ge(exponent, floors[v])) << (v * lanes);
    }
    matches[found] = {queries, matches[j].atom, static_cast<std::uint32_t>(j)};
    found += queries != 0 ? 1 : 0;
  }
  return found;
}

}  // namespace cosink::cpu::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
