/* The operations of simd_vector.h on a single lane, in standard C. */
typedef double vec;
typedef int vmask;

SIMD_INLINE vec vsplat(double value) { return value; }

SIMD_INLINE void vstore_first(double *to, vec v, int count) {
    if (count) *to = v;
}

SIMD_INLINE void vstore_bytes(int8_t *to, vec v) { *to = (int8_t)v; }

/* Often a slow call, but ill-conditioned filters give other scores if it is rounded twice. */
SIMD_INLINE vec vfma(vec a, vec b, vec c) { return fma(a, b, c); }
SIMD_INLINE vec vfnma(vec a, vec b, vec c) { return fma(-a, b, c); }

SIMD_INLINE vmask vnot(vmask where) { return !where; }
SIMD_INLINE vec vselect(vmask where, vec yes, vec no) { return where ? yes : no; }
SIMD_INLINE vec vkeep(vmask where, vec v) { return where ? v : 0; }
SIMD_INLINE vec vmax(vec a, vec b) { return a > b ? a : b; }
SIMD_INLINE bool vany(vmask where) { return where; }
SIMD_INLINE void vtranspose(vec *rows) { (void)rows; }

SIMD_INLINE vec vsplit(vec x, vec *k) {
    uint64_t bits;
    memcpy(&bits, &x, sizeof x);
    uint64_t biased = (bits + (BITS_OF_ONE - BITS_OF_ROOT_HALF)) >> 52;
    bits += BITS_OF_ONE - (biased << 52);
    memcpy(&x, &bits, sizeof x);
    *k = (int)biased - 1023;
    return x;
}
