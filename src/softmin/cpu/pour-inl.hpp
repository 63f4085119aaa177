// Highway includes this once for each instruction set, hence the toggling guard.
#if defined(COSINK_POUR_INL) == defined(HWY_TARGET_TOGGLE)
#ifdef COSINK_POUR_INL
#undef COSINK_POUR_INL
#else
#define COSINK_POUR_INL
#endif

#include <algorithm>
#include <cmath>

#include "softmin/cpu/block-inl.hpp"
#include "softmin/cpu/exp2-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace cosink::cpu::HWY_NAMESPACE {

/// A query's shares are known only after its last term. So the terms are kept, a block at a time,
/// each followed by these rows.
enum BlockRow : std::size_t { max_row = atoms_per_block, sum_row, moment_row };
static_assert(moment_row + 1 == kept_rows_per_block);

/// Keeps the block's terms, their sum, and their sum times their exponents.
template <class Real>
HWY_INLINE void keep_terms(const Block<Real>& block, Real* kept) {
  const hn::ScalableTag<Real> d;
  constexpr auto size = Block<Real>::tile_size;
  const auto count = block.count;
  for (std::size_t lane = 0; lane < size; lane += Block<Real>::lanes) {
    const auto max = block.largest(lane);
    auto sum = hn::Zero(d);
    auto moment = hn::Zero(d);
    for (std::size_t j = 0; j < count; j += 2) {
      const auto first = hn::Sub(block.exponent(j, lane), max);
      const auto second = hn::Sub(block.exponent(j + 1, lane), max);
      const auto first_term = add_exp2(d, first, hn::Zero(d));
      const auto second_term = add_exp2(d, second, hn::Zero(d));
      hn::Store(first_term, d, kept + j * size + lane);
      hn::Store(second_term, d, kept + (j + 1) * size + lane);
      sum = hn::Add(sum, hn::Add(first_term, second_term));
      moment = hn::MulAdd(first_term, first, hn::MulAdd(second_term, second, moment));
    }
    hn::Store(max, d, kept + max_row * size + lane);
    hn::Store(sum, d, kept + sum_row * size + lane);
    hn::Store(moment, d, kept + moment_row * size + lane);
  }
}

/// Adds up the blocks. Each one's row of maxima becomes the factor that turns its terms into the
/// query's own.
template <class Real>
HWY_INLINE void join_blocks(const Block<Real>& last, std::size_t blocks, Real* kept, Real* sums) {
  const hn::ScalableTag<Real> d;
  constexpr auto size = Block<Real>::tile_size;
  for (std::size_t lane = 0; lane < size; lane += Block<Real>::lanes) {
    auto sum = hn::Zero(d);
    auto lost = hn::Zero(d);  // Kahan's summation, so that rounding does not grow with the atoms.
    auto moment = hn::Zero(d);
    for (std::size_t b = 0; b < blocks; ++b) {
      Real* rows = kept + b * kept_rows_per_block * size + lane;
      const auto fall = hn::Sub(hn::Load(d, rows + max_row * size), last.largest(lane));
      const auto factor = add_exp2(d, fall, hn::Zero(d));
      const auto own_sum = hn::Load(d, rows + sum_row * size);
      hn::Store(factor, d, rows + max_row * size);
      moment = hn::MulAdd(factor, hn::MulAdd(fall, own_sum, hn::Load(d, rows + moment_row * size)),
                          moment);
      const auto more = hn::MulAdd(factor, own_sum, lost);
      const auto raised = hn::Add(sum, more);
      lost = hn::Sub(more, hn::Sub(raised, sum));
      sum = raised;
    }
    hn::StoreU(sum, d, sums + lane);
    hn::StoreU(moment, d, sums + size + lane);
  }
}

template <class Real>
HWY_NOINLINE void pour(Fill<Real> fill, const PackedAtoms<Real>& atoms,
                       const AtomIndex<Real>* chosen, std::size_t count, const Real* tile,
                       Pouring<Real> pouring) {
  const hn::ScalableTag<Real> d;
  constexpr auto lanes = Block<Real>::lanes;
  constexpr auto vectors = Block<Real>::vectors;
  constexpr auto size = Block<Real>::tile_size;
  Block<Real> block;
  std::size_t blocks = 0;
  for (std::size_t first = 0; first < count; first += atoms_per_block) {
    fill(atoms, chosen + first, count - first, tile, block);
    keep_terms(block, pouring.kept + blocks++ * kept_rows_per_block * size);
  }
  std::copy_n(block.max, size, pouring.max);
  join_blocks(block, blocks, pouring.kept, pouring.sums);

  double* received = pouring.received;
  // The last blocks are still in the cache.
  while (blocks-- > 0) {
    const Real* terms = pouring.kept + blocks * kept_rows_per_block * size;
    hn::Vec<decltype(d)> factors[vectors];
    for (std::size_t v = 0; v < vectors; ++v) {
      const auto share =
          hn::Div(hn::LoadU(d, pouring.masses + v * lanes), hn::LoadU(d, pouring.sums + v * lanes));
      const auto factor = hn::Mul(share, hn::Load(d, terms + max_row * size + v * lanes));
      factors[v] = hn::IfThenElseZero(hn::Ge(factor, hn::Set(d, 1)), factor);
    }
    const auto first = blocks * atoms_per_block;
    for (auto j = first; j < std::min(count, first + atoms_per_block); ++j, terms += size) {
      auto flow = hn::Mul(factors[0], hn::Load(d, terms));
      for (std::size_t v = 1; v < vectors; ++v)
        flow = hn::MulAdd(factors[v], hn::Load(d, terms + v * lanes), flow);
      received[chosen[j]] += hn::GetLane(hn::SumOfLanes(d, flow));
    }
  }
}

}  // namespace cosink::cpu::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
