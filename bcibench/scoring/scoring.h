/* What the scoring kernels are given. */
#ifndef BCIBENCH_SCORING_H
#define BCIBENCH_SCORING_H

#include <math.h>
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

/* Trial i has at time t the row index[i * index_stride + t], or none if that is negative. */
typedef struct {
    const double *rows;
    ptrdiff_t row_stride;
    int width;
    const int64_t *index;
    ptrdiff_t index_stride, n_trials, n_times;
} Values;

#define SIMD_TEMPLATE "scoring_templates.h"
#include "simd.h"

/* Both return false if memory ran out. */
static bool sum_moments(int level, const Values *values, const int64_t *groups, int n_groups,
                        const double *centre, double *sums) {
    return SIMD_CALL(level, moments, values, groups, n_groups, centre, sums);
}

static bool cast_votes(int level, const Values *values, const int64_t *model_of, int n_sets,
                       int n_classes, const double *weights, int8_t *votes) {
    return SIMD_CALL(level, votes, values, model_of, n_sets, n_classes, weights, votes);
}

#endif
