/* The votes of linear classifiers, straight from a feature's rows. */
#ifndef ROWS_AHEAD
#define ROWS_AHEAD 16 /* how far the prefetch runs ahead */

/* The row that is scored ROWS_AHEAD after this one. It may belong to the next trial. */
static inline const double *row_ahead(const Values *v, ptrdiff_t trial, ptrdiff_t t) {
    t += ROWS_AHEAD;
    if (t >= v->n_times) trial++, t -= v->n_times;
    if (t >= v->n_times || trial == v->n_trials) return v->rows;
    int64_t index = v->index[trial * v->index_stride + t];
    return v->rows + (index < 0 ? 0 : index) * v->row_stride;
}
#endif

/* Evaluate `n_vectors` vectors of discriminants on LANES rows. In `scores`, a lane is a row. */
SIMD_INLINE void SIMD(score_tile)(int n_vectors, const Values *v, const double *const *rows,
                                  const double *ahead, const double *weights, int stride,
                                  vec *scores) {
    vec tile[LANES][WIDE];
    EACH_IN_TILE(r, k, n_vectors) tile[r][k] = AT(weights, k * LANES);
    for (int c = 0; c < v->width; c++) {
        weights += stride;
        PREFETCH(ahead + c * LANES);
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
SIMD_INLINE vec SIMD(winner)(const vec *scores, int n_classes) {
    vec best = scores[0], winner = vsplat(0), label = vsplat(0);
    for (int k = 1; k < n_classes; k++) {
        label += 1.0;
        winner = vmax(vkeep(scores[k] > best, label), winner);
        best = vmax(scores[k], best);
    }
    return winner;
}

/* weights: (models, sets, 1 + width, classes); votes: (sets, trials, times). */
SIMD_FUNCTION bool SIMD(votes)(const Values *v, const int64_t *model_of, int n_sets, int n_classes,
                               const double *weights, int8_t *votes) {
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
            const double *rows[LANES], *ahead = row_ahead(v, trial, t);
            bool whole = true;
            UNROLLED for (int r = 0; r < LANES; r++) {
                bool present = r < length && index[t + r] >= 0;
                rows[r] = v->rows + (present ? index[t + r] : 0) * v->row_stride;
                whole &= present;
            }
#define TILE(n, column) \
    SIMD(score_tile)(n, v, rows, ahead, packed + column, stride, scores + column)
            ACROSS(stride, TILE)
#undef TILE
            for (int set = 0; set < n_sets; set++) {
                vec winner = SIMD(winner)(scores + set * n_classes, n_classes);
                int8_t *to = votes + (set * v->n_trials + trial) * v->n_times + t;
                if (whole) vstore_bytes(to, winner);
                for (int r = 0; !whole && r < length; r++) {
                    if (index[t + r] >= 0) to[r] = (int8_t)LANE(winner, r);
                }
            }
        }
    }
    simd_free(packed);
    return true;
}
