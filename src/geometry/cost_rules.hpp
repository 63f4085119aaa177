/// The definition of each cost. This file is C++17, since GPU compilers read it too.
#pragma once

#include <array>
#include <cmath>

#include "cosink/cost.hpp"

#if defined(__CUDACC__)
#define COSINK_DEVICE __host__ __device__ __forceinline__
#elif defined(__HIPCC__)
// HIP's keywords are macros of a header, which may come after this one.
#define COSINK_DEVICE __attribute__((host, device, always_inline)) inline
#else
#define COSINK_DEVICE inline
#endif

namespace cosink {

/// A cost is a norm of x − y, or its square. A rule has:
///   `expands`   whether C is |x|² − 2 x·y + |y|², so that a pair is a product
///   `squared`   whether C is the square of a norm
///   `wraps`     whether each x_k − y_k is first taken to the nearest image in a periodic box
///   `add_axis`  takes one more x_k − y_k into a sum that starts at 0
///   `finish`    C, from that sum
///   `slope`     ∂C/∂x_k is this times `slope_scale(C)`; it is 0 at a kink
template <Cost cost>
struct CostRule;

template <>
struct CostRule<Cost::sqeuclidean> {
  static constexpr const char* name = "sqeuclidean";
  static constexpr bool expands = true;
  static constexpr bool squared = true;
  static constexpr bool wraps = false;
  template <class Real>
  COSINK_DEVICE static Real add_axis(Real sum, Real gap) {
    return sum + gap * gap;
  }
  template <class Real>
  COSINK_DEVICE static Real finish(Real sum) {
    return sum;
  }
  template <class Real>
  COSINK_DEVICE static Real slope(Real gap) {
    return gap;
  }
  template <class Real>
  COSINK_DEVICE static Real slope_scale(Real /*cost*/) {
    return 2;
  }
};

template <>
struct CostRule<Cost::euclidean> {
  static constexpr const char* name = "euclidean";
  static constexpr bool expands = false;
  static constexpr bool squared = false;
  static constexpr bool wraps = false;
  template <class Real>
  COSINK_DEVICE static Real add_axis(Real sum, Real gap) {
    return sum + gap * gap;
  }
  template <class Real>
  COSINK_DEVICE static Real finish(Real sum) {
    return std::sqrt(sum);
  }
  template <class Real>
  COSINK_DEVICE static Real slope(Real gap) {
    return gap;
  }
  template <class Real>
  COSINK_DEVICE static Real slope_scale(Real cost) {
    return cost > 0 ? 1 / cost : 0;
  }
};

template <>
struct CostRule<Cost::cityblock> {
  static constexpr const char* name = "cityblock";
  static constexpr bool expands = false;
  static constexpr bool squared = false;
  static constexpr bool wraps = false;
  template <class Real>
  COSINK_DEVICE static Real add_axis(Real sum, Real gap) {
    return sum + std::fabs(gap);
  }
  template <class Real>
  COSINK_DEVICE static Real finish(Real sum) {
    return sum;
  }
  template <class Real>
  COSINK_DEVICE static Real slope(Real gap) {
    return gap == 0 ? 0 : std::copysign(Real{1}, gap);
  }
  template <class Real>
  COSINK_DEVICE static Real slope_scale(Real /*cost*/) {
    return 1;
  }
};

/// A rule in a periodic box. There no cost expands, and none is convex.
template <class Rule>
struct InBox : Rule {
  using Open = Rule;
  static constexpr bool expands = false;
  static constexpr bool wraps = true;
};

/// For a gap of at most one period, which is infinite on an axis that has none.
template <class Real>
COSINK_DEVICE Real to_nearest_image(Real gap, Real period) {
  return 2 * std::fabs(gap) > period ? gap - std::copysign(period, gap) : gap;
}

/// Those with a rule of their own, in the order of the enumerators.
inline constexpr std::array all_costs{Cost::sqeuclidean, Cost::euclidean, Cost::cityblock};

/// Calls `work` with the cost's rule. This is the only place where a cost picks its code, so one
/// that is missing here, above or in a back end does not compile.
template <class Work>
decltype(auto) with_rule(Cost cost, const Work& work) {
  switch (cost) {
    case Cost::sqeuclidean:
    case Cost::cosine:  // It is the squared distance between the points as `Units` gives them.
      return work(CostRule<Cost::sqeuclidean>{});
    case Cost::euclidean:
      return work(CostRule<Cost::euclidean>{});
    case Cost::cityblock:
      return work(CostRule<Cost::cityblock>{});
  }
  __builtin_unreachable();
}

template <class Work>
decltype(auto) with_rule(Cost cost, bool wraps, const Work& work) {
  if (!wraps) return with_rule(cost, work);
  return with_rule(cost, [&](auto rule) { return work(InBox<decltype(rule)>{}); });
}

}  // namespace cosink
