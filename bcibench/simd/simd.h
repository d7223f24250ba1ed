/* Compile one template for every instruction set, and choose among them at run time.
 *
 *     #define SIMD_TEMPLATE "sums.h"     // defines SIMD_FUNCTION double SIMD(sum)(...)
 *     #include "simd.h"
 *     ... SIMD_CALL(level, sum, values, n) ...
 *
 * A template has no include guard. It is standard C, in the vocabulary of instance.h.
 * `level` comes from bcibench.simd.level(), which only names what the processor has.
 */
#ifndef BCIBENCH_SIMD_H
#define BCIBENCH_SIMD_H

#include <math.h>
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#include "compiler.h"
#include "processor.h"

#define SIMD_JOIN_(name, target) name##_##target
#define SIMD_JOIN(name, target) SIMD_JOIN_(name, target)
#define SIMD(name) SIMD_JOIN(name, SIMD_TARGET)

#define SIMD_TARGET portable
#define SIMD_FEATURES
#define LANES 1
#include "instance.h"

#if defined(SIMD_ON_X86)
#include <immintrin.h>
#ifdef _MSC_VER /* there, Clang's immintrin.h leaves out what the command line does not enable */
#include <smmintrin.h>
#include <avxintrin.h>
#include <avx2intrin.h>
#include <fmaintrin.h>
#include <avx512fintrin.h>
#endif

#define SIMD_TARGET sse2
#define SIMD_FEATURES
#define LANES 2
#include "instance.h"

#define SIMD_TARGET avx2
#define SIMD_FEATURES __attribute__((target("avx2,fma")))
#define LANES 4
#include "instance.h"

#define SIMD_TARGET avx512
#define SIMD_FEATURES __attribute__((target("avx512f,avx512dq,avx2,fma")))
#define LANES 8
#include "instance.h"

#define SIMD_CALL(level, name, ...)                      \
    ((level) == SIMD_AVX512 ? name##_avx512(__VA_ARGS__) \
     : (level) == SIMD_AVX2 ? name##_avx2(__VA_ARGS__)   \
     : (level) == SIMD_SSE2 ? name##_sse2(__VA_ARGS__)   \
                            : name##_portable(__VA_ARGS__))

#elif defined(SIMD_ON_ARM)
#include <arm_neon.h>

#define SIMD_TARGET neon
#define SIMD_FEATURES
#define LANES 2
#include "instance.h"

#define SIMD_CALL(level, name, ...) \
    ((level) == SIMD_NEON ? name##_neon(__VA_ARGS__) : name##_portable(__VA_ARGS__))

#else
#define SIMD_CALL(level, name, ...) name##_portable(__VA_ARGS__)
#endif

#endif
