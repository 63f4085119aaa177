// Highway includes this once for each instruction set, hence the toggling guard.
#if defined(COSINK_SCREEN_INL) == defined(HWY_TARGET_TOGGLE)
#ifdef COSINK_SCREEN_INL
#undef COSINK_SCREEN_INL
#else
#define COSINK_SCREEN_INL
#endif

#include <array>
#include <bit>
#include <cstdint>

#include "softmin/cpu/exponent-inl.hpp"
#include "softmin/cpu/kernels.hpp"

HWY_BEFORE_NAMESPACE();
namespace cosink::cpu::HWY_NAMESPACE {

/// Writes each atom's exponent at one point, and returns the atom with the largest.
template <class Rule, class Real>
std::size_t exponents_at(const PackedAtoms<Real> atoms, const Real* x, Real* exponents) {
  const hn::ScalableTag<Real> d;
  auto largest = hn::Set(d, 2 * lowest_height<Real>);
  constexpr auto vectors = atom_padding / hn::MaxLanes(d);
  for (std::size_t first = 0; first < atoms.padded; first += atom_padding) {
    const Real* heights = atoms.heights + first;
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
      hn::StoreU(exponent, d, exponents + first + v * hn::Lanes(d));
      largest = hn::Max(largest, exponent);
    }
  }
  largest = hn::MaxOfLanes(d, largest);
  for (std::size_t j = 0; j < atoms.padded; j += hn::Lanes(d)) {
    const auto lane = hn::FindFirstTrue(d, hn::Eq(hn::LoadU(d, exponents + j), largest));
    if (lane >= 0) return j + static_cast<std::size_t>(lane);
  }
  return 0;
}

/// Between the ball's centre and any of its queries, atom j gains on the centre's best atom y* at
/// most radius · |y_j − y*| with the squared cost, and 2 · slope · radius with a distance.
template <class Rule, class Real>
std::size_t screen(const PackedAtoms<Real>& packed, Ball<Real> ball, Real depth, Real* exponents,
                   AtomIndex<Real>* chosen) {
  const hn::ScalableTag<Real> d;
  const auto atoms = packed;  // A copy, which the stores below cannot alias.
  const auto best = exponents_at<Rule>(atoms, ball.centre, exponents);
  const Real* best_atom = atoms.rows + best * atoms.dimension;
  const auto floor = hn::Set(d, exponents[best] - depth);
  constexpr auto vectors = atom_padding / hn::MaxLanes(d);
  std::size_t count = 0;
  for (std::size_t first = 0; first < atoms.padded; first += atom_padding) {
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
      const auto exponent = hn::LoadU(d, exponents + first + v * hn::Lanes(d));
      const auto shortfall = hn::ZeroIfNegative(hn::Sub(floor, exponent));
      // Compared as squares, since a root costs more than all the rest.
      const auto within_gain =
          Rule::expands ? hn::Le(hn::Mul(shortfall, shortfall),
                                 hn::Mul(hn::Set(d, ball.radius * ball.radius), squares[v]))
                        : hn::Le(shortfall, hn::Set(d, 2 * atoms.slope * ball.radius));
      std::array<std::uint8_t, 8> bits{};
      hn::StoreMaskBits(d, within_gain, bits.data());
      counting |= std::uint64_t(bits[0] | bits[1] << 8U) << (v * hn::Lanes(d));
    }
    // Highway 1.0's CompressStore copies its table at every call on AVX2.
    for (; counting != 0; counting &= counting - 1)
      chosen[count++] = static_cast<AtomIndex<Real>>(first + std::countr_zero(counting));
  }
  return count;
}

}  // namespace cosink::cpu::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
