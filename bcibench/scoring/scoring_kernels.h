/* Moments and votes, straight from a feature's rows.
 *
 * No sum runs across lanes, so a result does not depend on the values or classifiers beside it.
 */
#include "tiles.h"

#ifndef PACKED_ROWS
#define PACKED_ROWS 32 /* that enter the moments together */
#define ROWS_AHEAD 16  /* how far the prefetch runs ahead */
#endif

SIMD_INLINE void SIMD(pack_row)(const Values *v, const double *row, const double *centre,
                                double *packed) {
    const int width = v->width;
    if (width < LANES) {
        for (int c = 0; c < width; c++) packed[c] = row[c] - centre[c];
        return;
    }
    const double *ahead = row + PACKED_ROWS * v->row_stride;
    for (int c = 0; c < width - LANES; c += LANES) {
        __builtin_prefetch(ahead + c, 0, 2);
        AT(packed, c) = vload(row + c) - vload(centre + c);
    }
    const int last = width - LANES;
    __builtin_prefetch(ahead + last, 0, 2);
    vstore(packed + last, vload(row + last) - vload(centre + last));
}

/* For each group of trials, the sum of (1, x - centre)(1, x - centre)' over their rows. */
SIMD_FUNCTION bool SIMD(moments)(const Values *v, const int64_t *groups, int n_groups,
                                 const double *centre, double *sums) {
    const int width = v->width, size = width + 1, stride = (width / LANES + 1) * LANES;
    double *packed = simd_allocate(sizeof(double) * (PACKED_ROWS + stride) * stride);
    if (!packed) return false;
    double *gram = packed + PACKED_ROWS * stride;
    /* The 1 comes last here, so that the values stay aligned. */
    for (int r = 0; r < PACKED_ROWS; r++) packed[r * stride + width] = 1;

    for (int group = 0; group < n_groups; group++, sums += size * size) {
        memset(gram, 0, sizeof(double) * stride * stride);
        int depth = 0;
        for (ptrdiff_t trial = 0; trial < v->n_trials; trial++) {
            const int64_t *index = v->index + trial * v->index_stride;
            for (ptrdiff_t t = 0; groups[trial] == group && t < v->n_times; t++) {
                if (index[t] < 0) continue;
                const double *row = v->rows + index[t] * v->row_stride;
                SIMD(pack_row)(v, row, centre, packed + depth * stride);
                if (++depth < PACKED_ROWS) continue;
                SIMD(add_gram)(stride, depth, packed, gram);
                depth = 0;
            }
        }
        SIMD(add_gram)(stride, depth, packed, gram);
        for (int i = 0; i < size; i++) {
            int row = i < width ? i + 1 : 0;
            for (int j = 0; j <= i; j++) {
                int column = j < width ? j + 1 : 0;
                sums[row * size + column] = sums[column * size + row] = gram[i * stride + j];
            }
        }
    }
    free(packed);
    return true;
}

/* Evaluate `n_vectors` vectors of discriminants on LANES rows. In `scores`, a lane is a row. */
SIMD_INLINE void SIMD(score_tile)(int n_vectors, const Values *v, const double *const *rows,
                                  const double *weights, int stride, vec *scores) {
    vec tile[LANES][WIDE];
    const char *ahead = (const char *)(rows[0] + ROWS_AHEAD * v->row_stride);
    EACH_IN_TILE(r, k, n_vectors) tile[r][k] = AT(weights, k * LANES);
    for (int c = 0; c < v->width; c++) {
        weights += stride;
        __builtin_prefetch(ahead + c * sizeof(vec));
        EACH_IN_TILE(r, k, n_vectors) {
            tile[r][k] = vfma(vsplat(rows[r][c]), AT(weights, k * LANES), tile[r][k]);
        }
    }
    UNROLLED for (int k = 0; k < n_vectors; k++) {
        vec square[LANES];
        UNROLLED for (int r = 0; r < LANES; r++) square[r] = tile[r][k];
        vtranspose(square);
        UNROLLED for (int r = 0; r < LANES; r++) scores[k * LANES + r] = square[r];
    }
}

/* The first class with the highest score. */
SIMD_INLINE vmask SIMD(winner)(const vec *scores, int n_classes) {
    vec best = scores[0];
    vmask winner = {0};
    for (int64_t k = 1; k < n_classes; k++) {
        vmask better = scores[k] > best;
        best = vselect(better, scores[k], best);
        winner = (better & k) | (~better & winner);
    }
    return winner;
}

/* weights: (models, sets, 1 + width, classes); votes: (sets, trials, times). */
SIMD_FUNCTION bool SIMD(votes)(const Values *v, const int64_t *model_of, int n_sets, int n_classes,
                               const double *weights, int8_t *votes) {
    typedef int8_t bytes __attribute__((vector_size(LANES)));
    const int size = v->width + 1, stride = (n_sets * n_classes + LANES - 1) / LANES * LANES;
    double *packed = simd_allocate(sizeof(double) * (size + LANES) * stride);
    if (!packed) return false;
    vec *scores = (vec *)(packed + size * stride);

    int64_t model = -1;
    for (ptrdiff_t trial = 0; trial < v->n_trials; trial++) {
        if (model_of[trial] < 0) continue;
        if (model_of[trial] != model) {
            model = model_of[trial];
            const double *from = weights + model * n_sets * size * n_classes;
            for (int set = 0; set < n_sets; set++) {
                for (int c = 0; c < size; c++, from += n_classes) {
                    memcpy(packed + c * stride + set * n_classes, from, sizeof(double) * n_classes);
                }
            }
        }
        const int64_t *index = v->index + trial * v->index_stride;
        for (ptrdiff_t t = 0; t < v->n_times; t += LANES) {
            const int length = v->n_times - t < LANES ? (int)(v->n_times - t) : LANES;
            const double *rows[LANES];
            bool whole = true;
            UNROLLED for (int r = 0; r < LANES; r++) {
                bool present = r < length && index[t + r] >= 0;
                rows[r] = v->rows + (present ? index[t + r] : 0) * v->row_stride;
                whole &= present;
            }
#define TILE(n, column) SIMD(score_tile)(n, v, rows, packed + column, stride, scores + column)
            ACROSS(stride, TILE)
#undef TILE
            for (int set = 0; set < n_sets; set++) {
                vmask winner = SIMD(winner)(scores + set * n_classes, n_classes);
                int8_t *to = votes + (set * v->n_trials + trial) * v->n_times + t;
                if (whole) {
                    bytes narrow = __builtin_convertvector(winner, bytes);
                    memcpy(to, &narrow, LANES);
                }
                for (int r = 0; !whole && r < length; r++) {
                    if (index[t + r] >= 0) to[r] = (int8_t)winner[r];
                }
            }
        }
    }
    free(packed);
    return true;
}
