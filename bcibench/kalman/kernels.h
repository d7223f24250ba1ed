/* What the Kalman kernels are given. docs/kalman.md has the mathematics and its symbols. */
#ifndef BCIBENCH_KERNELS_H
#define BCIBENCH_KERNELS_H

#include <math.h>
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

/* A filter has diverged once it passes one of these. */
#define MAX_VARIANCE 1e100   /* of the predicted error */
#define MAX_ERROR_RATIO 1e12 /* of a squared error to the largest squared sample so far */
#define MIN_PIVOT 1e-12      /* share of a channel's error variance that the others leave over */

/* Keeps V and P positive through any stretch of zeros. */
#define MIN_VARIANCE 1e-100

/* Samples that the vector filter takes in one step. */
#define BLOCK 8

/* What all filters of one call have in common. */
typedef struct {
    bool calibrating; /* run 1, or else run 2 */
    int p, q1, q2;
    int n_channels;         /* that one filter predicts: m */
    ptrdiff_t n_samples;    /* per channel */
    const int64_t *samples; /* ascending: where a row is wanted */
    ptrdiff_t n_rows, row_length;
} Pass;

/* One filter with n coefficients. Matrices are dense, and only their lower triangles count. */
typedef struct {
    const double *signal; /* m x n_samples */
    double uc;
    double *z, *Z, *V, *P; /* n, n x n, m x m, m: advanced in place */
    double *memory;        /* the kernel's own, zero at first */
    const double *W;       /* run 2: n x n */
    /* Run 1: sums over the steps with an error, of 1, z, z z', d d' and e e'. */
    double *count, *sum_z, *sum_zz, *sum_dd, *sum_ee;
    double *coefficients, *log_errors; /* where they go in the first row */
    bool diverged;
} Job;

/* The length of Job.memory that is enough for either kernel. */
static inline int memory_length(int n, int q1, int q2) { return 2 * n + q1 + q2 + 8; }

#define SIMD_TEMPLATE "templates.h"
#include "simd.h"

/* How many univariate or bilinear filters with n coefficients are best advanced in one call. */
static int filters_at_once(int level, int n) { return SIMD_CALL(level, filters_at_once, n); }

/* Advance the filters. Return false if memory ran out. */
static bool run_filters(int level, const Pass *pass, Job *jobs, int n_jobs) {
    return pass->n_channels == 1 ? SIMD_CALL(level, run_scalar_filters, pass, jobs, n_jobs)
                                 : SIMD_CALL(level, run_vector_filters, pass, jobs, n_jobs);
}

#endif
