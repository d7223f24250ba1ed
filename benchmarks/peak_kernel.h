/* Independent chains of fused multiply-adds in registers. Returns how many were done. */
SIMD_FUNCTION double SIMD(chains)(long rounds, double *seed) {
    vec sums[12], factor = vsplat(seed[0]), term = vsplat(seed[1]);
    UNROLLED for (int k = 0; k < 12; k++) sums[k] = vsplat(seed[0] + k);
    for (long round = 0; round < rounds; round++) {
        UNROLLED for (int k = 0; k < 12; k++) sums[k] = vfma(factor, term, sums[k]);
    }
    UNROLLED for (int k = 0; k < 12; k++) seed[1] += LANE(sums[k], 0) + LANE(sums[k], LANES - 1);
    return 12.0 * LANES * rounds;
}
