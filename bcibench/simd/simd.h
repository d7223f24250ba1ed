/* Compile one template for every instruction set, and choose among them at run time.
 *
 *     #define SIMD_TEMPLATE "sums.h"     // defines SIMD_FUNCTION double SIMD(sum)(...)
 *     #include "simd.h"
 *     ... SIMD_CALL(level, sum, values, n) ...
 *
 * A template has no include guard, and uses the vocabulary of simd_vector.h.
 * `level` comes from bcibench.simd.level(), which only names what the processor has.
 */
#ifndef BCIBENCH_SIMD_H
#define BCIBENCH_SIMD_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>
#include <stdlib.h>
#include <string.h>

#include "processor.h"

#define SIMD_JOIN_(name, target) name##_##target
#define SIMD_JOIN(name, target) SIMD_JOIN_(name, target)
#define SIMD(name) SIMD_JOIN(name, SIMD_TARGET)
#define SIMD_FUNCTION static __attribute__((noinline, unused)) SIMD_FEATURES
#define SIMD_INLINE static inline __attribute__((always_inline, unused)) SIMD_FEATURES
/* Before a loop of constant length, so that the arrays it indexes can live in registers. */
#define UNROLLED _Pragma("GCC unroll 16")

/* Zeroed memory that starts on a cache line, or NULL. Release it with free(). */
static inline void *simd_allocate(size_t bytes) {
    void *memory;
    return posix_memalign(&memory, 64, bytes) ? NULL : memset(memory, 0, bytes);
}

#ifdef __x86_64__
#include <immintrin.h>

#define SIMD_CALL(level, name, ...)                        \
    ((level) == SIMD_AVX512 ? name##_avx512(__VA_ARGS__)   \
     : (level) == SIMD_AVX2 ? name##_avx2(__VA_ARGS__)     \
                            : name##_portable(__VA_ARGS__))

#define SIMD_TARGET avx512
#define SIMD_FEATURES __attribute__((target("avx512f,avx512dq,avx2,fma")))
#define LANES 8
#include "simd_vector.h"
#include SIMD_TEMPLATE
#undef SIMD_TARGET
#undef SIMD_FEATURES
#undef LANES

#define SIMD_TARGET avx2
#define SIMD_FEATURES __attribute__((target("avx2,fma")))
#define LANES 4
#include "simd_vector.h"
#include SIMD_TEMPLATE
#undef SIMD_TARGET
#undef SIMD_FEATURES
#undef LANES

#else
#define SIMD_CALL(level, name, ...) name##_portable(__VA_ARGS__)
#endif

#define SIMD_TARGET portable
#define SIMD_FEATURES
#define LANES 2
#include "simd_vector.h"
#include SIMD_TEMPLATE
#undef SIMD_TARGET
#undef SIMD_FEATURES
#undef LANES

#endif
