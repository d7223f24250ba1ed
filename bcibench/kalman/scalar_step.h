/* One step of LANES univariate or bilinear filters, each in its own lane.
 *
 * A step leaves its update of Z pending: Z <- Z + growth W - g g'/s, where W is Z itself in run 1.
 * The next step with an error applies it in the pass that also forms Z h, so Z is read once a
 * sample. A step without an error only raises `growth`.
 */
#ifndef Lanes
#define Lanes SIMD(Lanes)
#define BAND 4   /* rows of Z that share a pass over the columns */
#define BATCH 12 /* samples that enter run 1's sums together */

/* Where Z[i][j], j <= i, is kept: in the order of update_covariance. */
static inline int packed_index(int n, int i, int j) {
    int top = n % BAND, first = i < top ? 0 : i - (i - top) % BAND, row = i - first;
    int start = first * (first + 1) / 2;
    if (j < first) return start + j * BAND + row;
    return start + first * BAND + row * (row + 1) / 2 + j - first;
}
#endif

typedef struct {
    vec uc, V, P;
    vec growth, inverse_s; /* of the pending update */
    vec wait;              /* steps until the last missing sample has left the regressors */
    vec peak;              /* the largest squared sample so far */
    vec count, sum_ee;
    vmask sound; /* not diverged */
    vec *z, *g, *next_g, *h;
    vec *lags, *errors; /* the latest q1 samples and q2 errors, newest first */
    vec *Z;             /* packed; in run 2 each entry is followed by that of W */
    vec *history;       /* run 1: n x BATCH values of z */
    vec *last_z, *sum_z, *sum_zz, *sum_dd;
} Lanes;

SIMD_INLINE vec SIMD(update_entry)(bool calibrating, vec **cursor, vec growth, vec k, vec g) {
    vec *entry = *cursor, old = entry[0];
    *cursor += calibrating ? 1 : 2;
    return *entry = vfnma(k, g, vfma(growth, calibrating ? old : entry[1], old));
}

/* Update `rows` rows of the triangle from row `first`, and add their part of Z h to next_g. */
SIMD_INLINE void SIMD(update_band)(bool calibrating, int rows, int first, vec **cursor, vec growth,
                                   vec inverse_s, const vec *g, const vec *h, vec *next_g) {
    vec k[BAND], row_h[BAND], row_sum[BAND];
    UNROLLED for (int r = 0; r < rows; r++) {
        k[r] = g[first + r] * inverse_s;
        row_h[r] = h[first + r];
        row_sum[r] = vsplat(0);
    }
    for (int j = 0; j < first; j++) {
        vec column_g = g[j], column_h = h[j], column_sum = next_g[j];
        UNROLLED for (int r = 0; r < rows; r++) {
            vec entry = SIMD(update_entry)(calibrating, cursor, growth, k[r], column_g);
            row_sum[r] = vfma(entry, column_h, row_sum[r]);
            column_sum = vfma(entry, row_h[r], column_sum);
        }
        next_g[j] = column_sum;
    }
    UNROLLED for (int r = 0; r < rows; r++) {
        UNROLLED for (int c = 0; c <= r; c++) {
            vec entry = SIMD(update_entry)(calibrating, cursor, growth, k[r], g[first + c]);
            row_sum[r] = vfma(entry, row_h[c], row_sum[r]);
            if (c < r) row_sum[c] = vfma(entry, row_h[r], row_sum[c]);
        }
    }
    UNROLLED for (int r = 0; r < rows; r++) next_g[first + r] = row_sum[r];
}

SIMD_INLINE void SIMD(update_covariance)(bool calibrating, int n, Lanes *f, vmask valid) {
    vec growth = vkeep(valid, f->growth), inverse_s = vkeep(valid, f->inverse_s), *cursor = f->Z;
#define UPDATE_BAND(rows, first) \
    SIMD(update_band)(calibrating, rows, first, &cursor, growth, inverse_s, f->g, f->h, f->next_g)
    if (n % BAND == 1) UPDATE_BAND(1, 0);
    if (n % BAND == 2) UPDATE_BAND(2, 0);
    if (n % BAND == 3) UPDATE_BAND(3, 0);
    for (int first = n % BAND; first < n; first += BAND) UPDATE_BAND(BAND, first);
#undef UPDATE_BAND
}

/* a'b, in four sums because the next step waits for it. */
SIMD_INLINE vec SIMD(dot)(int n, const vec *a, const vec *b) {
    vec sums[4] = {0};
    UNROLLED for (int i = 0; i < 3; i++) {
        if (i < n % 4) sums[i] = a[i] * b[i];
    }
    for (int i = n % 4; i < n; i += 4) {
        UNROLLED for (int k = 0; k < 4; k++) sums[k] = vfma(a[i + k], b[i + k], sums[k]);
    }
    return (sums[0] + sums[1]) + (sums[2] + sums[3]);
}

/* Learn from sample x in the lanes that are `valid`. Return the error, zero in the others. */
SIMD_INLINE vec SIMD(learn)(bool calibrating, int n, Lanes *f, vec x, vmask valid) {
    vec e = vkeep(valid, x - SIMD(dot)(n, f->h, f->z)), square = e * e;
    vec uc = vkeep(valid, f->uc), least = vsplat(MIN_VARIANCE);
    if (calibrating) {
        f->V = vmax(vfma(uc, square, (1.0 - uc) * f->V), least);
        f->sum_ee += square;
    } else {
        f->P = vmax(vfma(uc, square, (1.0 - uc) * f->P), least);
    }
    SIMD(update_covariance)(calibrating, n, f, valid);
    vec s = SIMD(dot)(n, f->h, f->next_g) + f->V;
    f->inverse_s = vselect(valid, 1.0 / s, f->inverse_s);
    f->growth = vkeep(~valid, f->growth);
    f->sound &= ~valid | ((s + s > f->V) & (s < MAX_VARIANCE) &
                          (square <= MAX_ERROR_RATIO * f->peak));

    if (vany(~valid)) {
        for (int i = 0; i < n; i++) f->next_g[i] = vselect(valid, f->next_g[i], f->g[i]);
    }
    vec *g = f->next_g, step = e * f->inverse_s;
    f->next_g = f->g;
    f->g = g;
    for (int i = 0; i < n; i++) f->z[i] = vfma(g[i], step, f->z[i]);
    return e;
}

SIMD_INLINE void SIMD(push)(vec *values, int length, vec newest) {
    for (int i = 0; i < length; i++) {
        vec older = values[i];
        values[i] = newest;
        newest = older;
    }
}

/* Advance by one sample. Return the lanes in which it had an error. */
SIMD_INLINE vmask SIMD(step)(bool calibrating, int n, int p, int q1, int q2, Lanes *f, vec x) {
    vmask present = x == x;
    x = vkeep(present, x);
    f->wait = vselect(present, vmax(f->wait - 1.0, vsplat(0)), vsplat((p > q1 ? p : q1) + 1));
    f->peak = vmax(x * x, f->peak);
    vmask valid = f->wait == 0.0;

    vec e = vany(valid) ? SIMD(learn)(calibrating, n, f, x, valid) : vsplat(0);
    f->growth += calibrating ? f->uc : vsplat(1);

    SIMD(push)(f->h, p, x);
    if (q1) {
        SIMD(push)(f->lags, q1, x);
        SIMD(push)(f->errors, q2, e);
        vec *product = f->h + p;
        for (int i = 0; i < q1; i++) {
            for (int j = 0; j < q2; j++) *product++ = f->lags[i] * f->errors[j];
        }
    }
    return valid;
}
