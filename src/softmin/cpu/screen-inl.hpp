// Highway includes this once for each instruction set, hence the toggling guard.
#if defined(COSINK_SCREEN_INL) == defined(HWY_TARGET_TOGGLE)
#ifdef COSINK_SCREEN_INL
#undef COSINK_SCREEN_INL
#else
#define COSINK_SCREEN_INL
#endif

#include <bit>
#include <cstdint>

#include "softmin/cpu/exponent-inl.hpp"
#include "softmin/cpu/kernels.hpp"

HWY_BEFORE_NAMESPACE();
namespace cosink::cpu::HWY_NAMESPACE {

/// Writes the exponents of the runs' atoms at one point, and returns where the largest is.
template <class Rule, class Real>
std::size_t exponents_at(const PackedAtoms<Real> atoms, std::span<const std::size_t> runs,
                         const Real* x, Real* exponents) {
  const hn::ScalableTag<Real> d;
  auto largest = hn::Set(d, 2 * lowest_height<Real>);
  constexpr auto vectors = atom_padding / hn::MaxLanes(d);
  for (std::size_t run = 0; run < runs.size(); ++run) {
    const auto first = runs[run] * atom_padding;
    const Real* heights = atoms.run_heights + first;
    hn::Vec<decltype(d)> sums[vectors];
    for (std::size_t v = 0; v < vectors; ++v)
      sums[v] = Exponent<Rule>::start(d, hn::LoadU(d, heights + v * hn::Lanes(d)));
    for (std::size_t k = 0; k < atoms.dimension; ++k) {
      const Real* column = atoms.columns + first * atoms.dimension + k * atom_padding;
      for (std::size_t v = 0; v < vectors; ++v) {
        sums[v] = Exponent<Rule>::add_axis(sums[v], hn::Set(d, x[k]),
                                           hn::LoadU(d, column + v * hn::Lanes(d)));
      }
    }
    for (std::size_t v = 0; v < vectors; ++v) {
      const auto exponent = Exponent<Rule>::finish(
          sums[v], hn::LoadU(d, heights + v * hn::Lanes(d)), hn::Set(d, atoms.slope));
      hn::StoreU(exponent, d, exponents + run * atom_padding + v * hn::Lanes(d));
      largest = hn::Max(largest, exponent);
    }
  }
  largest = hn::MaxOfLanes(d, largest);
  for (std::size_t j = 0; j < runs.size() * atom_padding; j += hn::Lanes(d)) {
    const auto lane = hn::FindFirstTrue(d, hn::Eq(hn::LoadU(d, exponents + j), largest));
    if (lane >= 0) return j + static_cast<std::size_t>(lane);
  }
  return 0;
}

/// Between the ball's centre and any of its queries, atom j gains on the centre's best atom y* at
/// most radius · |y_j − y*| with the squared cost, and 2 · slope · radius with a distance.
template <class Rule, class Real>
std::size_t screen(const PackedAtoms<Real>& packed, std::span<const std::size_t> runs,
                   Ball<Real> ball, Real depth, Real* exponents, AtomIndex<Real>* chosen) {
  const hn::ScalableTag<Real> d;
  const auto atoms = packed;  // A copy, which the stores below cannot alias.
  const auto best = exponents_at<Rule>(atoms, runs, ball.centre, exponents);
  const auto best_place = runs[best / atom_padding] * atom_padding + best % atom_padding;
  const Real* best_atom = atoms.rows + atoms.run_atoms[best_place] * atoms.dimension;
  const auto floor = hn::Set(d, exponents[best] - depth);
  constexpr auto vectors = atom_padding / hn::MaxLanes(d);
  std::size_t count = 0;
  for (std::size_t run = 0; run < runs.size(); ++run) {
    const auto first = runs[run] * atom_padding;
    hn::Vec<decltype(d)> squares[vectors];
    for (auto& square : squares) square = hn::Zero(d);
    for (std::size_t k = 0; Rule::expands && k < atoms.dimension; ++k) {
      const Real* column = atoms.columns + first * atoms.dimension + k * atom_padding;
      for (std::size_t v = 0; v < vectors; ++v) {
        squares[v] = Exponent<CostRule<Cost::euclidean>>::add_axis(
            squares[v], hn::LoadU(d, column + v * hn::Lanes(d)), hn::Set(d, best_atom[k]));
      }
    }
    std::uint64_t counting = 0;
    for (std::size_t v = 0; v < vectors; ++v) {
      const auto exponent = hn::LoadU(d, exponents + run * atom_padding + v * hn::Lanes(d));
      const auto shortfall = hn::ZeroIfNegative(hn::Sub(floor, exponent));
      // Compared as squares, since a root costs more than all the rest.
      const auto within_gain =
          Rule::expands ? hn::Le(hn::Mul(shortfall, shortfall),
                                 hn::Mul(hn::Set(d, ball.radius * ball.radius), squares[v]))
                        : hn::Le(shortfall, hn::Set(d, 2 * atoms.slope * ball.radius));
      counting |= bits_of(d, within_gain) << (v * hn::Lanes(d));
    }
    // Highway 1.0's CompressStore copies its table at every call on AVX2.
    for (; counting != 0; counting &= counting - 1)
      chosen[count++] = atoms.run_atoms[first + std::countr_zero(counting)];
  }
  return count;
}

}  // namespace cosink::cpu::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
