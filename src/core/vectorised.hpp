/// Plain loops, compiled once for each x86 level, of which one is picked at run time. The attribute
/// `target_clones` would do, but only GCC 12 and later know these levels and inline into the
/// clones.
#pragma once

/// Marks the functions that `vectorised` work calls, at any depth. One that is not inlined keeps
/// the baseline's instructions, and Clang's `flatten` goes only one call deep.
#ifdef __clang__
#define COSINK_INLINED __attribute__((always_inline))
#else
#define COSINK_INLINED
#endif

namespace cosink {

// With AddressSanitizer's checks, the copies take long to compile.
#if defined(__x86_64__) && !defined(__SANITIZE_ADDRESS__)

template <class Work>
__attribute__((flatten, target("avx2,fma,bmi,bmi2"))) auto with_avx2(Work work) {
  return work();
}

template <class Work>
__attribute__((flatten, target("avx512f,avx512vl,avx512dq,avx512bw,avx2,fma,bmi,bmi2"))) auto
with_avx512(Work work) {
  return work();
}

inline bool has_avx2() {
  return __builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma") &&
         __builtin_cpu_supports("bmi") && __builtin_cpu_supports("bmi2");
}

inline bool has_avx512() {
  return __builtin_cpu_supports("avx512f") && __builtin_cpu_supports("avx512vl") &&
         __builtin_cpu_supports("avx512dq") && __builtin_cpu_supports("avx512bw");
}

/// Returns `work()`, run with the widest vectors that the processor has.
template <class Work>
auto vectorised(Work work) {
  if (!has_avx2()) return work();
  return has_avx512() ? with_avx512(work) : with_avx2(work);
}

#else

template <class Work>
auto vectorised(Work work) {
  return work();
}

#endif

}  // namespace cosink
