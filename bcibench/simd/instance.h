/* Compile the template for one instruction set. simd.h includes this once for each.
 *
 * A `vec` holds LANES doubles, and has C's arithmetic. A comparison gives a `vmask`, which has
 * & and |. The build forbids the compiler to fuse on its own, so a result is rounded as written,
 * wherever it is inlined.
 */
#ifndef vec
#define vec SIMD(vec)
#define vmask SIMD(vmask)
#define vsplat SIMD(vsplat)
#define vload SIMD(vload)
#define vstore SIMD(vstore)
#define vstore_first SIMD(vstore_first)
#define vstore_bytes SIMD(vstore_bytes)
#define vfma SIMD(vfma)
#define vfnma SIMD(vfnma)
#define vnot SIMD(vnot)
#define vselect SIMD(vselect)
#define vkeep SIMD(vkeep)
#define vmax SIMD(vmax)
#define vany SIMD(vany)
#define vtranspose SIMD(vtranspose)
#define vsplit SIMD(vsplit)
#define vlog SIMD(vlog)

#define ALL_LANES (vsplat(0) == 0.0)
#define NO_LANES (vsplat(0) != 0.0)
/* The vector at an aligned place in an array of doubles. */
#define AT(array, offset) (*(vec *)((array) + (offset)))

#define LOGS 6 /* vectors that vlog takes */
#define BITS_OF_ONE UINT64_C(0x3ff0000000000000)
#define BITS_OF_ROOT_HALF UINT64_C(0x3fe6a09e667f3bcd)
#endif

#if LANES == 1
#define LANE(v, lane) (&(v))[lane]
#include "simd_scalar.h"
#else
#define LANE(v, lane) (v)[lane]
#include "simd_vector.h"
#endif

/* Loads and stores at any address. */
SIMD_INLINE vec vload(const double *from) {
    vec v;
    memcpy(&v, from, sizeof v);
    return v;
}

SIMD_INLINE void vstore(double *to, vec v) { memcpy(to, &v, sizeof v); }

/* Replace LOGS vectors of positive, normal, finite numbers by their natural logarithms, to a few
 * units in the last place. One alone would be a long chain of waits. */
SIMD_INLINE void vlog(vec *values) {
    vec k[LOGS], f[LOGS], square[LOGS], series[LOGS];
    /* ln m = 2 artanh f = 2 (f + f^3/3 + f^5/5 + ...) */
    UNROLLED for (int v = 0; v < LOGS; v++) {
        vec m = vsplit(values[v], k + v);
        f[v] = (m - 1.0) / (m + 1.0);
        square[v] = f[v] * f[v];
        series[v] = vsplat(2.0 / 19);
    }
    UNROLLED for (int odd = 17; odd > 0; odd -= 2) {
        UNROLLED for (int v = 0; v < LOGS; v++) {
            series[v] = vfma(series[v], square[v], vsplat(2.0 / odd));
        }
    }
    UNROLLED for (int v = 0; v < LOGS; v++) {
        values[v] = vfma(k[v], vsplat(0.6931471805599453), f[v] * series[v]);
    }
}

#include SIMD_TEMPLATE

#undef LANE
#undef LANES
#undef SIMD_FEATURES
#undef SIMD_TARGET
