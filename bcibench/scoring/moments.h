/* The moments of groups of trials, straight from a feature's rows. */
#ifndef PACKED_ROWS
#define PACKED_ROWS 32 /* that enter the moments together */

/* A walk over the rows of one group. */
typedef struct {
    ptrdiff_t trial, time;
    int n_rows;
    const double *rows[PACKED_ROWS];
} Walk;

/* Find the group's next rows. There are none at its end. */
static void walk_on(Walk *walk, const Values *v, const int64_t *groups, int group) {
    ptrdiff_t trial = walk->trial, t = walk->time;
    const ptrdiff_t n_times = v->n_times, row_stride = v->row_stride;
    const double *rows = v->rows;
    int n_rows = 0;
    for (; trial < v->n_trials; trial++, t = 0) {
        if (groups[trial] != group) continue;
        const int64_t *index = v->index + trial * v->index_stride;
        for (; t < n_times && n_rows < PACKED_ROWS; t++) {
            if (index[t] >= 0) walk->rows[n_rows++] = rows + index[t] * row_stride;
        }
        if (t < n_times) break;
    }
    walk->trial = trial, walk->time = t, walk->n_rows = n_rows;
}
#endif

/* Copy the rows that the walk has found, less the centre. */
SIMD_INLINE void SIMD(pack_rows)(const Walk *walk, int width, const double *centre, int stride,
                                 double *packed) {
    const int n_rows = walk->n_rows, last = width - LANES;
    for (int r = 0; r < n_rows; r++, packed += stride) {
        const double *row = walk->rows[r];
        if (width < LANES) {
            for (int c = 0; c < width; c++) packed[c] = row[c] - centre[c];
            continue;
        }
        for (int c = 0; c < last; c += LANES) AT(packed, c) = vload(row + c) - vload(centre + c);
        vstore(packed + last, vload(row + last) - vload(centre + last));
    }
}

/* As add_gram. Each tile asks for a few of the `next` rows, so that they arrive meanwhile. */
SIMD_FUNCTION void SIMD(add_packed_rows)(int stride, int depth, const double *packed, double *gram,
                                         const Walk *next, int width) {
    const int side = stride / LANES, n_tiles = side * (side + WIDE) / (2 * WIDE) + 1;
    const int per_tile = (PACKED_ROWS + n_tiles - 1) / n_tiles;
    const double *const *wanted = next->rows, *const *end = wanted + next->n_rows;
    for (int row = 0; row < stride; row += LANES) {
#define TILE(n_vectors, column)                                                        \
    do {                                                                               \
        for (int r = 0; r < per_tile && wanted < end; r++, wanted++) {                 \
            for (int c = 0; c < width; c += CACHE_LINE / 8) PREFETCH_FAR(*wanted + c); \
        }                                                                              \
        SIMD(add_gram_tile)(n_vectors, row, column, stride, depth, packed, gram);      \
    } while (0)
        ACROSS(row + LANES, TILE)
#undef TILE
    }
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
        Walk walk = {0};
        walk_on(&walk, v, groups, group);
        while (walk.n_rows) {
            const int depth = walk.n_rows;
            SIMD(pack_rows)(&walk, width, centre, stride, packed);
            walk_on(&walk, v, groups, group);
            SIMD(add_packed_rows)(stride, depth, packed, gram, &walk, width);
        }
        for (int i = 0; i < size; i++) {
            int row = i < width ? i + 1 : 0;
            for (int j = 0; j <= i; j++) {
                int column = j < width ? j + 1 : 0;
                sums[row * size + column] = sums[column * size + row] = gram[i * stride + j];
            }
        }
    }
    simd_free(packed);
    return true;
}
