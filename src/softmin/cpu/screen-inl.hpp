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
        const auto x_k = hn::Set(d, x[k]);
        const auto y_k = hn::LoadU(d, column + v * hn::Lanes(d));
        sums[v] = Rule::wraps
                      ? Exponent<Rule>::add_axis(sums[v], x_k, y_k, hn::Set(d, atoms.periods[k]))
                      : Exponent<Rule>::add_axis(sums[v], x_k, y_k);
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

/// Axis k of y − y*, between the images that are nearest to the ball. Where a query of the ball may
/// prefer another image of y, it is a bound that holds for any.
template <class Rule, class D, class Real>
HWY_INLINE hn::Vec<D> arm_to(D d, const PackedAtoms<Real>& atoms, Ball<Real> ball, std::size_t k,
                             hn::Vec<D> y, Real best) {
  if constexpr (!Rule::wraps) return hn::Sub(y, hn::Set(d, best));
  const Real period = atoms.periods[k];
  const Real to_best = to_nearest_image(ball.centre[k] - best, period);
  const auto gap = nearest_gap(hn::Sub(hn::Set(d, ball.centre[k]), y), hn::Set(d, period));
  return hn::IfThenElse(hn::Gt(hn::Abs(gap), hn::Set(d, period / 2 - ball.radius)),
                        hn::Add(hn::Abs(gap), hn::Set(d, std::abs(to_best) + ball.radius)),
                        hn::Sub(gap, hn::Set(d, to_best)));
}

/// Between the ball's centre and any of its queries, atom j gains on the centre's best atom y* at
/// most 2 · slope · radius, times |y_j − y*| with the squared cost. Where that expands, 2 · slope
/// is part of the queries.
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
  const Real gain = Rule::expands ? ball.radius : 2 * atoms.slope * ball.radius;
  std::size_t count = 0;
  for (std::size_t run = 0; run < runs.size(); ++run) {
    const auto first = runs[run] * atom_padding;
    hn::Vec<decltype(d)> squares[vectors];
    for (auto& square : squares) square = hn::Zero(d);
    for (std::size_t k = 0; Rule::squared && k < atoms.dimension; ++k) {
      const Real* column = atoms.columns + first * atoms.dimension + k * atom_padding;
      for (std::size_t v = 0; v < vectors; ++v) {
        const auto arm =
            arm_to<Rule>(d, atoms, ball, k, hn::LoadU(d, column + v * hn::Lanes(d)), best_atom[k]);
        squares[v] = hn::MulAdd(arm, arm, squares[v]);
      }
    }
    std::uint64_t counting = 0;
    for (std::size_t v = 0; v < vectors; ++v) {
      const auto exponent = hn::LoadU(d, exponents + run * atom_padding + v * hn::Lanes(d));
      const auto shortfall = hn::ZeroIfNegative(hn::Sub(floor, exponent));
      // Compared as squares, since a root costs more than all the rest.
      const auto within_gain = Rule::squared ? hn::Le(hn::Mul(shortfall, shortfall),
                                                      hn::Mul(hn::Set(d, gain * gain), squares[v]))
                                             : hn::Le(shortfall, hn::Set(d, gain));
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
