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

/* For each set of labels (sets, trials): its models, and which of them classifies each trial. */
typedef struct {
    const double *weights; /* (sets, models, 1 + width, classes) */
    const int64_t *model_of, *labels;
    int n_sets, n_models, n_classes;
    bool by_time; /* or else the counts are summed over the times */
} Permuted;

#define SIMD_TEMPLATE "scoring_templates.h"
#include "simd.h"

/* Each returns false if memory ran out. */
static bool sum_moments(int level, const Values *values, const int64_t *groups, int n_groups,
                        const double *centre, double *sums) {
    return SIMD_CALL(level, moments, values, groups, n_groups, centre, sums);
}

static bool cast_votes(int level, const Values *values, const int64_t *model_of, int n_sets,
                       int n_classes, const double *weights, int8_t *votes) {
    return SIMD_CALL(level, votes, values, model_of, n_sets, n_classes, weights, votes);
}

static bool tally_votes(int level, const Values *values, const Permuted *sets, int64_t *counts) {
    return SIMD_CALL(level, tallies, values, sets, counts);
}

#endif
