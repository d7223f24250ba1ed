/* Measure the core's peak, with the instruction set that the kernels use. */
#define SIMD_TEMPLATE "peak_kernel.h"
#include "simd.h"

double multiply_adds(int level, long rounds) {
    double seed[2] = {0.5, 1.0 / rounds};
    double count = SIMD_CALL(level, chains, rounds, seed);
    return seed[1] > 0 ? count : 0;
}
