/* The instruction sets, and which of them this build can run on this processor. */
#ifndef BCIBENCH_PROCESSOR_H
#define BCIBENCH_PROCESSOR_H

#include <stdbool.h>

#include "compiler.h"

enum { SIMD_PORTABLE, SIMD_SSE2, SIMD_NEON, SIMD_AVX2, SIMD_AVX512 };

#if defined(SIMD_ON_X86)
/* Not __builtin_cpu_supports or cpuid.h, which Clang cannot always use on Windows. */
typedef struct {
    unsigned a, b, c, d;
} SimdLeaf;

static inline SimdLeaf simd_cpuid(unsigned number) {
    SimdLeaf leaf;
    __asm__ volatile("cpuid"
                     : "=a"(leaf.a), "=b"(leaf.b), "=c"(leaf.c), "=d"(leaf.d)
                     : "a"(number), "c"(0));
    return leaf;
}

static inline bool simd_has(unsigned bits, unsigned wanted) { return (bits & wanted) == wanted; }

static inline bool simd_supported(int level) {
    if (level != SIMD_AVX2 && level != SIMD_AVX512) return level != SIMD_NEON;
    const unsigned fma = 1u << 12, xgetbv = 1u << 27, avx = 1u << 28;
    if (simd_cpuid(0).a < 7 || !simd_has(simd_cpuid(1).c, fma | xgetbv | avx)) return false;

    /* The system must also save the wide registers when it switches threads. */
    unsigned saved, unused, features = simd_cpuid(7).b;
    __asm__ volatile("xgetbv" : "=a"(saved), "=d"(unused) : "c"(0));
    const unsigned avx2 = 1u << 5, avx512f = 1u << 16, avx512dq = 1u << 17, ymm = 0x06, zmm = 0xe6;
    if (level == SIMD_AVX2) return simd_has(features, avx2) && simd_has(saved, ymm);
    return simd_has(features, avx2 | avx512f | avx512dq) && simd_has(saved, zmm);
}
#elif defined(SIMD_ON_ARM)
static inline bool simd_supported(int level) {
    return level == SIMD_PORTABLE || level == SIMD_NEON;
}
#else
static inline bool simd_supported(int level) { return level == SIMD_PORTABLE; }
#endif

#endif
