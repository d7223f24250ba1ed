/* Operations on a vector of LANES doubles, with the vector extensions of GCC and Clang. */

/* A `vec *` must be aligned, and may point into an array of doubles. */
typedef double vec __attribute__((vector_size(8 * LANES)));
/* All bits are set where it holds. Its integer type is the compiler's choice. */
typedef __typeof__((vec){0} == (vec){0}) vmask;

SIMD_INLINE vec vsplat(double value) { return value - (vec){0}; }

/* Store the first `count` lanes, 0 < count <= LANES. */
SIMD_INLINE void vstore_first(double *to, vec v, int count) {
#if LANES == 8
    _mm512_mask_storeu_pd(to, (__mmask8)((1 << count) - 1), v);
#elif LANES == 4
    /* AVX2's masked store is microcoded on AMD's cores. */
    if (count == 4) _mm256_storeu_pd(to, v);
    else if (count > 1) _mm_storeu_pd(to, _mm256_castpd256_pd128(v));
    if (count % 2) to[count - 1] = count == 1 ? v[0] : v[2];
#else
    to[0] = v[0];
    if (count > 1) to[1] = v[1];
#endif
}

/* Store whole numbers from 0 to 127, a byte each. */
SIMD_INLINE void vstore_bytes(int8_t *to, vec v) {
#if LANES == 8
    __m256i words = _mm512_cvttpd_epi32(v);
    __m128i low = _mm256_castsi256_si128(words), high = _mm256_extracti128_si256(words, 1);
    __m128i halves = _mm_packs_epi32(low, high);
    _mm_storel_epi64((__m128i *)to, _mm_packs_epi16(halves, halves));
#elif LANES == 4
    __m128i words = _mm256_cvttpd_epi32(v), halves = _mm_packs_epi32(words, words);
    int32_t bytes = _mm_cvtsi128_si32(_mm_packs_epi16(halves, halves));
    memcpy(to, &bytes, sizeof bytes);
#else
    to[0] = (int8_t)v[0];
    to[1] = (int8_t)v[1];
#endif
}

/* a b + c */
SIMD_INLINE vec vfma(vec a, vec b, vec c) {
#if LANES == 8
    return _mm512_fmadd_pd(a, b, c);
#elif LANES == 4
    return _mm256_fmadd_pd(a, b, c);
#elif defined(SIMD_ON_ARM)
    return vfmaq_f64(c, a, b);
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
#elif defined(SIMD_ON_ARM)
    return vfmsq_f64(c, a, b);
#else
    return c - a * b;
#endif
}

SIMD_INLINE vmask vnot(vmask where) { return ~where; }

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

/* x = 2^k m, with m between the square roots of 1/2 and 2. Return m. */
SIMD_INLINE vec vsplit(vec x, vec *k) {
    typedef uint64_t bits __attribute__((vector_size(8 * LANES)));
    bits biased = ((bits)x + (BITS_OF_ONE - BITS_OF_ROOT_HALF)) >> 52;
    *k = (vec)(biased | (bits)vsplat(0x1p52)) - (0x1p52 + 1023);
    return (vec)((bits)x - (biased << 52) + BITS_OF_ONE);
}
