#include "softmin/cpu/kernels.hpp"

// The kernels keep arrays of vectors, which needs a vector length known when compiling. The
// bits below AVX3's are its later variants, which add nothing for float and double.
#define HWY_DISABLED_TARGETS \
  ((HWY_AVX3 - 1) | HWY_SSSE3 | HWY_SVE | HWY_SVE2 | HWY_SVE_256 | HWY_SVE2_128 | HWY_RVV)
#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "softmin/cpu/kernels.cpp"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

#include <numbers>

#include "core/vectorised.hpp"
#include "softmin/cpu/pour-inl.hpp"
#include "softmin/cpu/reduce-inl.hpp"
#include "softmin/cpu/screen-inl.hpp"
#include "softmin/cpu/shortlist-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace cosink::cpu::HWY_NAMESPACE {

template <class Real>
Kernels<Real> kernels_for(const Metric& cost) {
  return with_rule(cost, []<class Rule>(Rule) {
    static constexpr Fill<Real> fill = &BlockFiller<Real, Rule>::fill;
    return Kernels<Real>{
        .tile_size = tile_size_for<Real>,
        .reduce = &TileReduction<Real, Rule>::run,
        .pour = [](const PackedAtoms<Real>& atoms, auto... rest) { pour(fill, atoms, rest...); },
        .screen = &screen<Rule, Real>,
        .shortlist = [](const PackedAtoms<Real>& atoms,
                        auto... rest) { return shortlist(fill, atoms, rest...); }};
  });
}

void exponentiate_all(double* values, std::size_t count) {
  const auto replace = [&](auto d, std::size_t i) HWY_ATTR {
    const auto bits = hn::Mul(hn::LoadU(d, values + i), hn::Set(d, std::numbers::log2e));
    hn::StoreU(add_exp2(d, bits, hn::Zero(d)), d, values + i);
  };
  const hn::ScalableTag<double> whole;
  std::size_t i = 0;
  for (; i + hn::Lanes(whole) <= count; i += hn::Lanes(whole)) replace(whole, i);
  for (; i < count; ++i) replace(hn::CappedTag<double, 1>(), i);
}

KernelSet kernel_set() {
  const char* name = HWY_TARGET <= HWY_AVX3 ? "AVX-512" : hwy::TargetName(HWY_TARGET);
  return {name, kernels_for<float>, kernels_for<double>, exponentiate_all};
}

}  // namespace cosink::cpu::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace cosink::cpu {

#if defined(COSINK_STATIC_RUNTIME) && defined(__x86_64__)

// Highway's shared library would do the choosing, but needs a later libgcc than old systems have.
KernelSet best_kernels() {
  if (has_avx2()) return has_avx512() ? N_AVX3::kernel_set() : N_AVX2::kernel_set();
  return __builtin_cpu_supports("sse4.2") ? N_SSE4::kernel_set()
                                          : HWY_STATIC_DISPATCH(kernel_set)();
}

#else

HWY_EXPORT(kernel_set);

KernelSet best_kernels() { return HWY_DYNAMIC_DISPATCH(kernel_set)(); }

#endif

}  // namespace cosink::cpu
#endif
