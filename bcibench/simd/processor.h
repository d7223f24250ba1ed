/* The instruction sets, and which of them this build can run on this processor. */
#ifndef BCIBENCH_PROCESSOR_H
#define BCIBENCH_PROCESSOR_H

#include <stdbool.h>

#include "compiler.h"

enum { SIMD_PORTABLE, SIMD_SSE2, SIMD_NEON, SIMD_AVX2, SIMD_AVX512 };

#if defined(SIMD_ON_X86)
#include <cpuid.h>

static inline bool simd_has_all(unsigned bits, unsigned wanted) { return (bits & wanted) == wanted; }

/* __builtin_cpu_supports would need a run-time library that Clang does not link on Windows. */
static inline bool simd_supported(int level) {
    if (level != SIMD_AVX2 && level != SIMD_AVX512) return level != SIMD_NEON;
    unsigned a, b, c, d, saved;
    if (!__get_cpuid(1, &a, &b, &c, &d) || !simd_has_all(c, bit_OSXSAVE | bit_AVX | bit_FMA)) {
        return false;
    }
    if (!__get_cpuid_count(7, 0, &a, &b, &c, &d)) return false;
    /* The system must also save the wide registers when it switches threads. */
    __asm__ volatile("xgetbv" : "=a"(saved), "=d"(d) : "c"(0));
    const unsigned ymm = 0x06, zmm = 0xe6;
    if (level == SIMD_AVX2) return simd_has_all(b, bit_AVX2) && simd_has_all(saved, ymm);
    return simd_has_all(b, bit_AVX2 | bit_AVX512F | bit_AVX512DQ) && simd_has_all(saved, zmm);
}
#elif defined(SIMD_ON_ARM)
static inline bool simd_supported(int level) {
    return level == SIMD_PORTABLE || level == SIMD_NEON;
}
#else
static inline bool simd_supported(int level) { return level == SIMD_PORTABLE; }
#endif

#endif
