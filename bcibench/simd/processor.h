/* The instruction sets, and which of them this processor has. */
#ifndef BCIBENCH_PROCESSOR_H
#define BCIBENCH_PROCESSOR_H

#include <stdbool.h>

#define SIMD_PORTABLE 0
#define SIMD_AVX2 1
#define SIMD_AVX512 2

#ifdef __x86_64__
static inline bool simd_supported(int level) {
    bool avx2 = __builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma");
    bool avx512 = __builtin_cpu_supports("avx512f") && __builtin_cpu_supports("avx512dq");
    return level == SIMD_PORTABLE || (avx2 && (level == SIMD_AVX2 || avx512));
}
#else
static inline bool simd_supported(int level) { return level == SIMD_PORTABLE; }
#endif

#endif
