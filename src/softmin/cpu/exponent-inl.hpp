// Highway includes this once for each instruction set, hence the toggling guard.
#if defined(COSINK_EXPONENT_INL) == defined(HWY_TARGET_TOGGLE)
#ifdef COSINK_EXPONENT_INL
#undef COSINK_EXPONENT_INL
#else
#define COSINK_EXPONENT_INL
#endif

#include <hwy/highway.h>

#include <array>
#include <cstdint>

#include "geometry/cost_rules.hpp"

HWY_BEFORE_NAMESPACE();
namespace cosink::cpu::HWY_NAMESPACE {
namespace hn = hwy::HWY_NAMESPACE;

/// A bit for each lane of the mask.
template <class D, class Mask>
HWY_INLINE std::uint64_t bits_of(D d, Mask mask) {
  std::array<std::uint8_t, 8> bits{};
  hn::StoreMaskBits(d, mask, bits.data());
  return std::uint64_t(bits[0] | bits[1] << 8U);
}

/// A `CostRule` in SIMD lanes.
template <class Rule>
struct RuleInLanes;

template <class Rule>
struct RuleInLanes<InBox<Rule>> : RuleInLanes<Rule> {};

/// `to_nearest_image` in SIMD lanes.
template <class V>
HWY_INLINE V nearest_gap(V gap, V period) {
  const auto size = hn::Abs(gap);
  return hn::Sub(
      gap, hn::IfThenElseZero(hn::Gt(hn::Add(size, size), period), hn::CopySignToAbs(period, gap)));
}

template <>
struct RuleInLanes<CostRule<Cost::euclidean>> {
  template <class V>
  static HWY_INLINE V add_axis(V sum, V gap) {
    return hn::MulAdd(gap, gap, sum);
  }
  template <class V>
  static HWY_INLINE V finish(V sum) {
    return hn::Sqrt(sum);
  }
  template <class D, class V>
  static HWY_INLINE V slope(D /*d*/, V gap) {
    return gap;
  }
  template <class D, class V>
  static HWY_INLINE V times_slope_scale(D d, V term, V cost) {
    return hn::IfThenZeroElse(hn::Eq(cost, hn::Zero(d)), hn::Div(term, cost));
  }
};

template <>
struct RuleInLanes<CostRule<Cost::cityblock>> {
  template <class V>
  static HWY_INLINE V add_axis(V sum, V gap) {
    return hn::Add(sum, hn::Abs(gap));
  }
  template <class V>
  static HWY_INLINE V finish(V sum) {
    return sum;
  }
  template <class D, class V>
  static HWY_INLINE V slope(D d, V gap) {
    return hn::IfThenZeroElse(hn::Eq(gap, hn::Zero(d)), hn::CopySignToAbs(hn::Set(d, 1), gap));
  }
  template <class D, class V>
  static HWY_INLINE V times_slope_scale(D /*d*/, V term, V /*cost*/) {
    return term;
  }
};

/// In open space its pairs are products instead.
template <>
struct RuleInLanes<CostRule<Cost::sqeuclidean>> : RuleInLanes<CostRule<Cost::euclidean>> {
  template <class V>
  static HWY_INLINE V finish(V sum) {
    return sum;
  }
  template <class D, class V>
  static HWY_INLINE V times_slope_scale(D /*d*/, V term, V /*cost*/) {
    return hn::Add(term, term);
  }
};

/// A pair's exponent, built up one axis at a time.
template <class Rule>
struct Exponent {
  template <class D, class V>
  static HWY_INLINE V start(D d, V height) {
    return Rule::expands ? height : hn::Zero(d);
  }

  template <class V>
  static HWY_INLINE V add_axis(V sum, V x, V y) {
    if constexpr (Rule::expands) {
      return hn::MulAdd(x, y, sum);
    } else {
      return RuleInLanes<Rule>::add_axis(sum, hn::Sub(x, y));
    }
  }

  /// For an axis that is periodic. The cost does not need the sign of the gap.
  template <class V>
  static HWY_INLINE V add_axis(V sum, V x, V y, V period) {
    const auto size = hn::Abs(hn::Sub(x, y));
    return RuleInLanes<Rule>::add_axis(sum, hn::Min(size, hn::Sub(period, size)));
  }

  template <class V>
  static HWY_INLINE V finish(V sum, [[maybe_unused]] V height, [[maybe_unused]] V slope) {
    if constexpr (Rule::expands) {
      return sum;
    } else {
      return hn::NegMulAdd(slope, RuleInLanes<Rule>::finish(sum), height);
    }
  }
};

}  // namespace cosink::cpu::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
