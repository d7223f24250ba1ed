/* A vector of LANES doubles and its operations. simd.h includes this once per instruction set.
 *
 * Arithmetic, comparisons and v[lane] come with the compiler's vector extensions. The build forbids
 * the compiler to fuse on its own, so a result is rounded as written, wherever it is inlined.
 */
#ifndef vec
#define vec SIMD(vec)
#define vmask SIMD(vmask)
#define vsplat SIMD(vsplat)
#define vload SIMD(vload)
#define vstore SIMD(vstore)
#define vstore_first SIMD(vstore_first)
#define vfma SIMD(vfma)
#define vfnma SIMD(vfnma)
#define vselect SIMD(vselect)
#define vkeep SIMD(vkeep)
#define vmax SIMD(vmax)
#define vany SIMD(vany)
#define vtranspose SIMD(vtranspose)
#define vlog SIMD(vlog)
#endif

/* A `vec *` must be aligned, and may point into an array of doubles. */
typedef double vec __attribute__((vector_size(8 * LANES)));
typedef int64_t vmask __attribute__((vector_size(8 * LANES))); /* all bits set where it holds */

SIMD_INLINE vec vsplat(double value) { return value - (vec){0}; }

/* Loads and stores at any address. */
SIMD_INLINE vec vload(const double *from) {
    vec v;
    memcpy(&v, from, sizeof v);
    return v;
}

SIMD_INLINE void vstore(double *to, vec v) { memcpy(to, &v, sizeof v); }

/* Store the first `count` lanes, 0 < count <= LANES. */
SIMD_INLINE void vstore_first(double *to, vec v, int count) {
#if LANES == 8
    _mm512_mask_storeu_pd(to, (__mmask8)((1 << count) - 1), v);
#elif LANES == 4
    /* AVX2's masked store is microcoded on AMD's cores. */
    if (count == 4) vstore(to, v);
    else if (count > 1) _mm_storeu_pd(to, _mm256_castpd256_pd128(v));
    if (count % 2) to[count - 1] = count == 1 ? v[0] : v[2];
#else
    to[0] = v[0];
    if (count > 1) to[1] = v[1];
#endif
}

/* a b + c */
SIMD_INLINE vec vfma(vec a, vec b, vec c) {
#if LANES == 8
    return _mm512_fmadd_pd(a, b, c);
#elif LANES == 4
    return _mm256_fmadd_pd(a, b, c);
#elif defined(__aarch64__)
    return (vec){__builtin_fma(a[0], b[0], c[0]), __builtin_fma(a[1], b[1], c[1])};
#else
    return a * b + c;
#endif
}

/* c - a b */
SIMD_INLINE vec vfnma(vec a, vec b, vec c) {
#if LANES == 8
    return _mm512_fnmadd_pd(a, b, c);
#elif LANES == 4
    return _mm256_fnmadd_pd(a, b, c);
#else
    return vfma(-a, b, c);
#endif
}

SIMD_INLINE vec vselect(vmask where, vec yes, vec no) {
    return (vec)((where & (vmask)yes) | (~where & (vmask)no));
}

/* v where the mask holds, and zero elsewhere. */
SIMD_INLINE vec vkeep(vmask where, vec v) { return (vec)(where & (vmask)v); }

/* The larger, or b if either is NaN. */
SIMD_INLINE vec vmax(vec a, vec b) {
#if LANES == 8
    return _mm512_max_pd(a, b);
#elif LANES == 4
    return _mm256_max_pd(a, b);
#else
    return vselect(a > b, a, b);
#endif
}

SIMD_INLINE bool vany(vmask where) {
#if LANES == 8
    return _mm512_test_epi64_mask((__m512i)where, (__m512i)where);
#elif LANES == 4
    return _mm256_movemask_pd((__m256d)where);
#else
    return where[0] | where[1];
#endif
}

/* Transpose a square of LANES vectors in place. */
SIMD_INLINE void vtranspose(vec *rows) {
#if LANES == 8
    vec pairs[8], quads[8];
    UNROLLED for (int i = 0; i < 8; i += 2) {
        pairs[i] = _mm512_unpacklo_pd(rows[i], rows[i + 1]);
        pairs[i + 1] = _mm512_unpackhi_pd(rows[i], rows[i + 1]);
    }
    UNROLLED for (int k = 0; k < 4; k++) {
        int i = k / 2 * 4 + k % 2;
        quads[i] = _mm512_shuffle_f64x2(pairs[i], pairs[i + 2], 0x88);
        quads[i + 2] = _mm512_shuffle_f64x2(pairs[i], pairs[i + 2], 0xdd);
    }
    UNROLLED for (int i = 0; i < 4; i++) {
        rows[i] = _mm512_shuffle_f64x2(quads[i], quads[i + 4], 0x88);
        rows[i + 4] = _mm512_shuffle_f64x2(quads[i], quads[i + 4], 0xdd);
    }
#elif LANES == 4
    vec pairs[4];
    UNROLLED for (int i = 0; i < 4; i += 2) {
        pairs[i] = _mm256_unpacklo_pd(rows[i], rows[i + 1]);
        pairs[i + 1] = _mm256_unpackhi_pd(rows[i], rows[i + 1]);
    }
    UNROLLED for (int i = 0; i < 2; i++) {
        rows[i] = _mm256_permute2f128_pd(pairs[i], pairs[i + 2], 0x20);
        rows[i + 2] = _mm256_permute2f128_pd(pairs[i], pairs[i + 2], 0x31);
    }
#else
    vec first = {rows[0][0], rows[1][0]}, second = {rows[0][1], rows[1][1]};
    rows[0] = first;
    rows[1] = second;
#endif
}

/* The natural logarithm of positive, normal, finite numbers, to a few units in the last place. */
SIMD_INLINE vec vlog(vec x) {
    typedef uint64_t bits __attribute__((vector_size(8 * LANES)));
    const uint64_t one = 0x3ff0000000000000, root_half = 0x3fe6a09e667f3bcd;
    /* x = 2^k m, with m between the square roots of 1/2 and 2. */
    bits biased = ((bits)x + (one - root_half)) >> 52;
    vec m = (vec)((bits)x - (biased << 52) + one);
    vec k = (vec)(biased | (bits)vsplat(0x1p52)) - (0x1p52 + 1023);
    /* ln m = 2 artanh f = 2 (f + f^3/3 + f^5/5 + ...) */
    vec f = (m - 1.0) / (m + 1.0), square = f * f, series = vsplat(2.0 / 19);
    UNROLLED for (int odd = 17; odd > 0; odd -= 2) series = vfma(series, square, vsplat(2.0 / odd));
    return vfma(k, vsplat(0.6931471805599453), f * series);
}
