/* All that the kernels need beyond standard C, for each kind of compiler. */
#ifndef BCIBENCH_COMPILER_H
#define BCIBENCH_COMPILER_H

#include <stdlib.h>
#include <string.h>

#define SIMD_QUOTE_(text) #text
#define SIMD_QUOTE(text) SIMD_QUOTE_(text)

#if defined(__apple_build_version__)
#define SIMD_COMPILER "Apple Clang " SIMD_QUOTE(__clang_major__)
#elif defined(__clang__)
#define SIMD_COMPILER "Clang " SIMD_QUOTE(__clang_major__)
#elif defined(__GNUC__)
#define SIMD_COMPILER "GCC " SIMD_QUOTE(__GNUC__)
#elif defined(_MSC_VER)
#define SIMD_COMPILER "MSVC " SIMD_QUOTE(_MSC_VER)
#else
#define SIMD_COMPILER "an unknown compiler"
#endif

/* Only GCC and Clang have vector extensions. Others build the portable kernel alone. */
#if defined(__GNUC__) || defined(__clang__)
#if defined(__x86_64__)
#define SIMD_ON_X86
#elif defined(__aarch64__)
#define SIMD_ON_ARM
#endif
#define SIMD_FUNCTION static __attribute__((noinline, unused)) SIMD_FEATURES
#define SIMD_INLINE static inline __attribute__((always_inline, unused)) SIMD_FEATURES
#define PREFETCH(address) __builtin_prefetch(address)
#define PREFETCH_FAR(address) __builtin_prefetch(address, 0, 2) /* to the second-level cache */
#else
#define SIMD_FUNCTION static
#ifdef _MSC_VER
#define SIMD_INLINE static __forceinline
#else
#define SIMD_INLINE static inline
#endif
#define PREFETCH(address) ((void)(address))
#define PREFETCH_FAR(address) ((void)(address))
#endif

/* Before a loop of constant length, so that the arrays it indexes can live in registers. */
#if defined(__clang__)
#define UNROLLED _Pragma("clang loop unroll(full)")
#elif defined(__GNUC__)
#define UNROLLED _Pragma("GCC unroll 16")
#else
#define UNROLLED
#endif

/* MSVC has no flag that forbids it to fuse a product with a sum. */
#if defined(_MSC_VER) && !defined(__clang__)
#pragma fp_contract(off)
#endif

#define CACHE_LINE 64

/* Zeroed memory that starts on a cache line, or NULL. The byte before it holds the padding. */
static inline void *simd_allocate(size_t bytes) {
    unsigned char *block = calloc(bytes + CACHE_LINE, 1);
    if (!block) return NULL;
    unsigned char padding = CACHE_LINE - (size_t)block % CACHE_LINE;
    block[padding - 1] = padding;
    return block + padding;
}

static inline void simd_free(void *memory) {
    unsigned char *start = memory;
    free(start - start[-1]);
}

#endif
