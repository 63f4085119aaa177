// Highway includes this once for each instruction set, hence the toggling guard.
#if defined(COSINK_BLOCK_INL) == defined(HWY_TARGET_TOGGLE)
#ifdef COSINK_BLOCK_INL
#undef COSINK_BLOCK_INL
#else
#define COSINK_BLOCK_INL
#endif

#include <algorithm>
#include <limits>

#include "softmin/cpu/exponent-inl.hpp"
#include "softmin/cpu/kernels.hpp"

HWY_BEFORE_NAMESPACE();
namespace cosink::cpu::HWY_NAMESPACE {

/// With `atoms_per_step`, 3 vectors make 12 sums, which fill AVX2's 16 registers with their
/// operands. AVX-512 has more; beyond 4 it gains nothing, and larger tiles skip fewer atoms.
template <class Real>
constexpr std::size_t tile_size_for =
    (HWY_MAX_BYTES == 64 ? 4 : 3) * hn::MaxLanes(hn::ScalableTag<Real>());

/// The exponents of one tile of queries, which sit in the lanes, with a few atoms at a time. They
/// stay in the first-level cache.
template <class Real>
struct Block {
  using D = hn::ScalableTag<Real>;
  using V = hn::Vec<D>;
  static constexpr std::size_t lanes = hn::MaxLanes(D());
  static constexpr std::size_t tile_size = tile_size_for<Real>;
  static constexpr std::size_t vectors = tile_size / lanes;

  HWY_ALIGN Real exponents[atoms_per_block][tile_size];
  HWY_ALIGN Real max[tile_size];  ///< of all blocks so far
  const AtomIndex<Real>* chosen = nullptr;
  std::size_t count = 0;

  Block() { std::fill_n(max, tile_size, lowest_height<Real>); }

  HWY_INLINE V exponent(std::size_t j, std::size_t lane) const {
    return hn::Load(D(), exponents[j] + lane);
  }
  HWY_INLINE V largest(std::size_t lane) const { return hn::Load(D(), max + lane); }
  HWY_INLINE V below_max(std::size_t j, std::size_t lane) const {
    return hn::Sub(exponent(j, lane), largest(lane));
  }
};

/// Fills a `Block` as a matrix product would.
template <class Real, class Rule>
class BlockFiller {
  using D = hn::ScalableTag<Real>;
  using V = hn::Vec<D>;
  static constexpr std::size_t lanes = Block<Real>::lanes;
  static constexpr std::size_t vectors = Block<Real>::vectors;
  /// Atoms at a time. Wrapping needs registers of its own.
  static constexpr std::size_t step = Rule::wraps ? atoms_per_step / 2 : atoms_per_step;

 public:
  /// Takes as many of the `count` atoms in `chosen` as a block holds.
  static HWY_NOINLINE void fill(const PackedAtoms<Real>& atoms, const AtomIndex<Real>* chosen,
                                std::size_t count, const Real* tile, Block<Real>& block) {
    const D d;
    // Copies, which the stores below cannot alias.
    const auto dimension = atoms.dimension;
    const Real* rows = atoms.rows;
    const Real* heights = atoms.heights;
    const Real* periods = atoms.periods;
    const Real slope = atoms.slope;
    block.chosen = chosen;
    block.count = count = std::min(count, atoms_per_block);
    for (std::size_t j = 0; j < count; j += step) {
      const auto height = [&](std::size_t a)
                              HWY_ATTR { return hn::Set(d, heights[chosen[j + a]]); };
      V sum[step][vectors];
      const Real* y[step];
      for (std::size_t a = 0; a < step; ++a) {
        y[a] = rows + chosen[j + a] * dimension;
        for (auto& s : sum[a]) s = Exponent<Rule>::start(d, height(a));
      }
      std::size_t k = 0;
      do {
        if (Rule::wraps && periods[k] <= std::numeric_limits<Real>::max()) {
          add_axis(sum, tile, y, k, hn::Set(d, periods[k]));
        } else {
          add_axis(sum, tile, y, k);
        }
      } while (++k < dimension);
      for (std::size_t v = 0; v < vectors; ++v) {
        auto largest = block.largest(v * lanes);
        for (std::size_t a = 0; a < step; ++a) {
          const auto exponent = Exponent<Rule>::finish(sum[a][v], height(a), hn::Set(d, slope));
          hn::Store(exponent, d, block.exponents[j + a] + v * lanes);
          largest = hn::Max(largest, exponent);
        }
        hn::Store(largest, d, block.max + v * lanes);
      }
    }
  }

 private:
  template <class... Period>
  static HWY_INLINE void add_axis(V (&sum)[step][vectors], const Real* tile,
                                  const Real* const (&y)[step], std::size_t k, Period... period) {
    V x[vectors];
    for (std::size_t v = 0; v < vectors; ++v)
      x[v] = hn::LoadU(D(), tile + (k * vectors + v) * lanes);
    for (std::size_t a = 0; a < step; ++a) {
      const auto y_k = hn::Set(D(), y[a][k]);
      for (std::size_t v = 0; v < vectors; ++v)
        sum[a][v] = Exponent<Rule>::add_axis(sum[a][v], x[v], y_k, period...);
    }
  }
};

/// A `BlockFiller`'s, so that what follows it is compiled once for all costs.
template <class Real>
using Fill = void (*)(const PackedAtoms<Real>&, const AtomIndex<Real>*, std::size_t, const Real*,
                      Block<Real>&);

}  // namespace cosink::cpu::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
