/* One step of LANES univariate or bilinear filters, each in its own lane.
 *
 * A step leaves its update of Z pending: Z <- Z + growth W - g g'/s, where W is Z itself in run 1.
 * The next step with an error applies it in the pass that also forms Z h, so Z is read once a
 * sample. A step without an error only raises `growth`.
 *
 * In a `regular` batch no lane is in or just after a gap. Its steps need no masks, and round alike.
 */
#ifndef Lanes
#define Lanes SIMD(Lanes)
#define BAND 4   /* rows of Z that share a pass over the columns */
#define BATCH 12 /* samples that are read, and enter run 1's sums, together: a multiple of LOGS */

/* Where Z[i][j], j <= i, is kept: in the order of update_covariance. */
static inline int packed_index(int n, int i, int j) {
    int top = n % BAND, first = i < top ? 0 : i - (i - top) % BAND, row = i - first;
    int start = first * (first + 1) / 2;
    if (j < first) return start + j * BAND + row;
    return start + first * BAND + row * (row + 1) / 2 + j - first;
}

/* A filter's size, and what the compiler may take for granted about a batch. */
typedef struct {
    bool calibrating, regular;
    int n, p, q1, q2;
} Kind;
#endif

typedef struct {
    vec uc, V, P;
    vec growth, inverse_s; /* of the pending update */
    vec e;                 /* the latest error; zero where there is none */
    vec wait;              /* steps until the last missing sample has left the regressors */
    vec peak;              /* the largest squared sample so far */
    vec count, sum_ee;
    vec x[BATCH], powers[BATCH]; /* the samples, and P after each */
    vmask valid[BATCH]; /* where a step has an error */
    vmask sound;        /* not diverged */
    vec *z, *g, *next_g;
    /* Newest first. At step t of a batch they start at [-t], so that nothing is shifted. */
    vec *h, *lags, *errors; /* n regressors, q1 samples and q2 errors */
    vec *Z;                 /* packed; in run 2 each entry is followed by that of W */
    vec *history;           /* run 1: n x BATCH values of z */
    vec *last_z, *sum_z, *sum_zz, *sum_dd;
    Job *jobs[LANES];
    double *coefficients[LANES];
} Lanes;

SIMD_INLINE vec SIMD(update_entry)(Kind kind, vec **cursor, vec growth, vec k, vec g) {
    vec *entry = *cursor;
    *cursor += kind.calibrating ? 1 : 2;
    vec grown = kind.calibrating ? vfma(growth, entry[0], entry[0])
                : kind.regular   ? entry[0] + entry[1]
                                 : vfma(growth, entry[1], entry[0]);
    return *entry = vfnma(k, g, grown);
}

/* Update `rows` rows of the triangle from row `first`, and add their part of Z h to next_g. */
SIMD_INLINE void SIMD(update_band)(Kind kind, int rows, int first, vec **cursor, vec growth,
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
            vec entry = SIMD(update_entry)(kind, cursor, growth, k[r], column_g);
            row_sum[r] = vfma(entry, column_h, row_sum[r]);
            column_sum = vfma(entry, row_h[r], column_sum);
        }
        next_g[j] = column_sum;
    }
    UNROLLED for (int r = 0; r < rows; r++) {
        UNROLLED for (int c = 0; c <= r; c++) {
            vec entry = SIMD(update_entry)(kind, cursor, growth, k[r], g[first + c]);
            row_sum[r] = vfma(entry, row_h[c], row_sum[r]);
            if (c < r) row_sum[c] = vfma(entry, row_h[r], row_sum[c]);
        }
    }
    UNROLLED for (int r = 0; r < rows; r++) next_g[first + r] = row_sum[r];
}

SIMD_INLINE void SIMD(update_covariance)(Kind kind, Lanes *f, const vec *h, vmask valid) {
    const int n = kind.n;
    vec growth = vkeep(valid, f->growth), inverse_s = vkeep(valid, f->inverse_s);
    vec *cursor = f->Z, *g = f->g, *next_g = f->next_g;
#define UPDATE_BAND(rows, first) \
    SIMD(update_band)(kind, rows, first, &cursor, growth, inverse_s, g, h, next_g)
    if (n % BAND == 1) UPDATE_BAND(1, 0);
    if (n % BAND == 2) UPDATE_BAND(2, 0);
    if (n % BAND == 3) UPDATE_BAND(3, 0);
    for (int first = n % BAND; first < n; first += BAND) UPDATE_BAND(BAND, first);
#undef UPDATE_BAND
}

/* a'b, in four sums because the next step waits for it. */
SIMD_INLINE vec SIMD(dot)(int n, const vec *a, const vec *b) {
    vec sums[4];
    UNROLLED for (int i = 0; i < 4; i++) sums[i] = i < n % 4 ? a[i] * b[i] : vsplat(0);
    for (int i = n % 4; i < n; i += 4) {
        UNROLLED for (int k = 0; k < 4; k++) sums[k] = vfma(a[i + k], b[i + k], sums[k]);
    }
    return (sums[0] + sums[1]) + (sums[2] + sums[3]);
}

/* The lanes in which step t of the batch has an error. The step's four phases follow. */
SIMD_INLINE vmask SIMD(valid_at)(Kind kind, const Lanes *f, int t) {
    return kind.regular ? ALL_LANES : f->valid[t];
}

/* e = x - h'z, and V or P <- (1 - uc) itself + uc e^2 */
SIMD_INLINE void SIMD(find_error)(Kind kind, Lanes *f, int t) {
    vec x = f->x[t];
    if (!kind.regular) {
        vmask present = x == x;
        x = f->x[t] = vkeep(present, x);
        vec after_gap = vsplat((kind.p > kind.q1 ? kind.p : kind.q1) + 1);
        f->wait = vselect(present, vmax(f->wait - 1.0, vsplat(0)), after_gap);
        f->valid[t] = f->wait == 0.0;
    }
    f->peak = vmax(x * x, f->peak);
    vmask valid = SIMD(valid_at)(kind, f, t);
    vec e = f->e = vkeep(valid, x - SIMD(dot)(kind.n, f->h - t, f->z)), square = e * e;
    vec uc = vkeep(valid, f->uc), *power = kind.calibrating ? &f->V : &f->P;
    *power = vmax(vfma(uc, square, (1.0 - uc) * *power), vsplat(MIN_VARIANCE));
    if (kind.calibrating) f->sum_ee += square;
    else f->powers[t] = f->P;
    f->sound &= vnot(valid) | (square <= MAX_ERROR_RATIO * f->peak);
}

/* g = Z h, once Z has had its pending update */
SIMD_INLINE void SIMD(find_gain)(Kind kind, Lanes *f, int t) {
    vmask valid = SIMD(valid_at)(kind, f, t);
    if (kind.regular || vany(valid)) {
        SIMD(update_covariance)(kind, f, f->h - t, valid);
        vec *g = f->next_g;
        for (int i = 0; !kind.regular && i < kind.n; i++) g[i] = vselect(valid, g[i], f->g[i]);
        f->next_g = f->g;
        f->g = g;
    }
    if (!kind.regular) {
        f->growth = vkeep(vnot(valid), f->growth) + (kind.calibrating ? f->uc : vsplat(1));
    }
}

/* s = h'g + V. Then the sample and its error join the regressors. */
SIMD_INLINE void SIMD(find_variance)(Kind kind, Lanes *f, int t) {
    vmask valid = SIMD(valid_at)(kind, f, t);
    vec *h = f->h - t, s = SIMD(dot)(kind.n, h, f->g) + f->V;
    f->inverse_s = vselect(valid, 1.0 / s, f->inverse_s);
    f->sound &= vnot(valid) | ((s + s > f->V) & (s < MAX_VARIANCE));

    *--h = f->x[t];
    if (kind.q1) {
        vec *lags = f->lags - t - 1, *errors = f->errors - t - 1, *product = h + kind.p;
        *lags = *h;
        *errors = f->e;
        for (int i = 0; i < kind.q1; i++) {
            vec lag = lags[i];
            for (int j = 0; j < kind.q2; j++) *product++ = lag * errors[j];
        }
    }
}

/* z <- z + g e / s */
SIMD_INLINE void SIMD(move_on)(Kind kind, Lanes *f, int t) {
    vec step = f->e * f->inverse_s, *z = f->z, *g = f->g, *history = f->history + t;
    vmask valid = SIMD(valid_at)(kind, f, t);
#define MOVE(i)                                                            \
    do {                                                                   \
        vec moved = z[i] = vfma(g[i], step, z[i]);                         \
        if (kind.calibrating) history[(i) * BATCH] = vkeep(valid, moved);  \
    } while (0)
    UNROLLED for (int i = 0; i < 3; i++) {
        if (i < kind.n % 4) MOVE(i);
    }
    for (int i = kind.n % 4; i < kind.n; i += 4) {
        UNROLLED for (int k = 0; k < 4; k++) MOVE(i + k);
    }
#undef MOVE
}
