/* One step of the exact vector filter: BLOCK samples of m channels, by matrix products.
 *
 * Observation r = t m + i is channel i at sample t of the block. With Z as the block finds it,
 *     G[r] = H_r (Z + t W)        S[q][r] = G[q] H_r', q <= r
 * Eliminating S in order gives the errors and gains that BLOCK single steps would, and Z is updated
 * once. In run 1, Z at sample t is scale[t] times what remains of the block's first Z.
 */
#ifndef Block
#define Block SIMD(Block)
#endif

typedef struct {
    int m, n_lags, stride; /* channels; regressors, m p; the state's length, padded */
    double uc;
    double *z, *Z, *W, *V, *P, *peak;
    double *sum_ee;
    bool valid[BLOCK];
    double growth[BLOCK]; /* run 1: Z <- (1 + growth) Z - K'K */
    double *x, *e;        /* m x BLOCK: samples; what the errors are so far */
    double *h, *timed_h;  /* n_lags x BLOCK: regressors, zero where not valid; times t */
    double *G;            /* BLOCK m x stride */
    double *S;            /* BLOCK m x m x BLOCK: [q][i][t] for r = t m + i */
    double *factors;      /* BLOCK m x BLOCK m: of the elimination */
    double *steps;        /* BLOCK m: z moves by steps[r] G[r] */
    double *weights;      /* BLOCK m: K[r] = sqrt(weights[r]) G[r] */
    double *powers;       /* m x BLOCK: P after each sample */
} Block;

SIMD_INLINE void SIMD(project_tile)(int width, int column, int i, int t, const Block *b) {
    ptrdiff_t stride = b->stride, corner = i * b->n_lags * stride + column;
    vec tile[LANES][WIDE];
    EACH_IN_TILE(r, v, width) tile[r][v] = vsplat(0);
    SIMD(accumulate)(width, tile, b->n_lags, b->h + t, BLOCK, 1, b->Z + corner, stride);
    if (b->W) SIMD(accumulate)(width, tile, b->n_lags, b->timed_h + t, BLOCK, 1, b->W + corner, stride);
    double *G = b->G + (t * b->m + i) * stride + column;
    ptrdiff_t per_sample = b->m * stride;
    EACH_IN_TILE(r, v, width) AT(G, r * per_sample + v * LANES) = tile[r][v];
}

/* Form G. H is a Kronecker product, so a channel needs only its own rows of Z. */
SIMD_FUNCTION void SIMD(project)(const Block *b) {
    for (int i = 0; i < b->m; i++) {
        for (int t = 0; t < BLOCK; t += LANES) {
#define TILE(width, column) SIMD(project_tile)(width, column, i, t, b)
            ACROSS(b->stride, TILE)
#undef TILE
        }
    }
}

/* For `width` channels from channel i, at LANES samples from sample t. */
SIMD_INLINE void SIMD(predict_tile)(int width, int i, int t, const Block *b) {
    const ptrdiff_t m = b->m, n_lags = b->n_lags, stride = b->stride;
    const double *h = b->h + t, *z = b->z + i * n_lags;
    vec e[WIDE];
    UNROLLED for (int v = 0; v < width; v++) e[v] = AT(b->x, (i + v) * BLOCK + t);
    for (int a = 0; a < n_lags; a++) {
        UNROLLED for (int v = 0; v < width; v++) {
            e[v] = vfnma(vsplat(z[v * n_lags + a]), AT(h, a * BLOCK), e[v]);
        }
    }
    UNROLLED for (int v = 0; v < width; v++) AT(b->e, (i + v) * BLOCK + t) = e[v];

    for (int q = 0; q < (t + LANES) * m; q += LANES) {
        vec tile[LANES][WIDE];
        EACH_IN_TILE(r, v, width) tile[r][v] = vsplat(0);
        const double *G = b->G + q * stride + i * n_lags;
        for (int a = 0; a < n_lags; a++, G++) {
            vec regressor = AT(h, a * BLOCK);
            EACH_IN_TILE(r, v, width) {
                tile[r][v] = vfma(vsplat(G[r * stride + v * n_lags]), regressor, tile[r][v]);
            }
        }
        double *S = b->S + (q * m + i) * BLOCK + t;
        EACH_IN_TILE(r, v, width) AT(S, (r * m + v) * BLOCK) = tile[r][v];
    }
}

/* Form S, and the errors that the block's first z would make. */
SIMD_FUNCTION void SIMD(predict)(const Block *b) {
    for (int t = 0; t < BLOCK; t += LANES) {
#define TILE(width, column) SIMD(predict_tile)(width, (column) / LANES, t, b)
        ACROSS(b->m * LANES, TILE)
#undef TILE
    }
}

/* Take sample t's errors into V or P. Return whether they are of a sound size. */
SIMD_INLINE bool SIMD(track_errors)(bool calibrating, int m, Block *b, int t) {
    bool sound = true;
    for (int i = 0; i < m; i++) {
        double e = b->e[i * BLOCK + t], x = b->x[i * BLOCK + t];
        if (x * x > *b->peak) *b->peak = x * x;
        for (int j = calibrating ? 0 : i; j <= i; j++) {
            double product = e * b->e[j * BLOCK + t];
            double *mean = calibrating ? b->V + i * m + j : b->P + i;
            double next = (1 - b->uc) * *mean + b->uc * product;
            *mean = j == i ? (next > MIN_VARIANCE ? next : MIN_VARIANCE)
                           : (fabs(next) > MIN_VARIANCE * MIN_VARIANCE ? next : 0);
            if (calibrating) b->sum_ee[i * m + j] += product;
        }
    }
    for (int i = 0; i < m; i++) {
        sound &= b->e[i * BLOCK + t] * b->e[i * BLOCK + t] <= MAX_ERROR_RATIO * *b->peak;
    }
    return sound;
}

/* to += factor from, on m x BLOCK rows. The samples before `first` are not needed any more. */
SIMD_INLINE void SIMD(add_multiple)(int m, int first, double factor, const double *__restrict from,
                                    double *__restrict to) {
    UNROLLED for (int t = 0; t < BLOCK; t += LANES) {
        if (t + LANES <= first) continue;
        for (int c = t; c < m * BLOCK; c += BLOCK) {
            AT(to, c) = vfma(vsplat(factor), AT(from, c), AT(to, c));
        }
    }
}

/* Take the m pivot rows of sample t out of the rows of the later samples, in one pass over each. */
SIMD_INLINE void SIMD(eliminate_later)(int m, int t, const double *__restrict pivot_rows,
                                       const double *__restrict factors, double *__restrict S) {
    const int size = BLOCK * m;
    for (int first = (t + 1) / LANES * LANES; first < BLOCK; first += LANES) {
        for (int r = (t + 1) * m; r < (first + LANES) * m; r++) {
            double *row = S + r * size + first;
            for (int j = 0; j < m; j++) {
                vec entry = AT(row, j * BLOCK);
                for (int i = 0; i < m; i++) {
                    vec pivot = AT(pivot_rows, i * size + j * BLOCK + first);
                    entry = vfma(vsplat(factors[i * size + r]), pivot, entry);
                }
                AT(row, j * BLOCK) = entry;
            }
        }
    }
}

/* Eliminate S, sample by sample. Return the growth of Z over the block, or NaN on divergence. */
SIMD_INLINE double SIMD(eliminate)(bool calibrating, int m, Block *b) {
    const int size = BLOCK * m;
    double *S = b->S, *e = b->e, growth = 0;
    bool sound = true;
    for (int t = 0; t < BLOCK; t++) {
        if (!b->valid[t]) {
            memset(b->factors + t * m * size, 0, sizeof(double) * m * size);
            for (int i = 0; i < m; i++) b->steps[t * m + i] = b->weights[t * m + i] = 0;
        } else {
            sound &= SIMD(track_errors)(calibrating, m, b, t);
            double scale = 1 + growth, shrink = calibrating ? 1 / (1 + b->growth[t]) : 1;
            double inverse_scale = calibrating ? 1 / scale : 1;
            for (int i = 0; i < m; i++) {
                double *row = S + (t * m + i) * size + t, noise = b->V[i * m + i] * inverse_scale;
                for (int j = i; j < m; j++) row[j * BLOCK] += b->V[j * m + i] * inverse_scale;
                double variance = row[i * BLOCK];
                sound &= (2 * variance > noise) & (variance * scale < MAX_VARIANCE);
                b->weights[t * m + i] = MIN_PIVOT * variance;
            }
            for (int i = 0; i < m; i++) {
                int q = t * m + i;
                const double *pivot_row = S + q * size;
                double pivot = pivot_row[i * BLOCK + t], inverse = 1 / pivot;
                sound &= pivot > b->weights[q];
                b->steps[q] = e[i * BLOCK + t] * inverse;
                b->weights[q] = inverse * shrink;
                SIMD(add_multiple)(m, t, -b->steps[q], pivot_row, e);
                double *factors = b->factors + q * size;
                for (int j = i + 1; j < m; j++) {
                    double factor = factors[t * m + j] = pivot_row[j * BLOCK + t] * -inverse;
                    SIMD(add_multiple)(m, t, factor, pivot_row, S + (t * m + j) * size);
                }
                for (int later = t + 1; later < BLOCK; later++) {
                    for (int j = 0; j < m; j++) {
                        factors[later * m + j] = pivot_row[j * BLOCK + later] * (-inverse * shrink);
                    }
                }
            }
            SIMD(eliminate_later)(m, t, S + t * m * size, b->factors + t * m * size, S);
            if (calibrating) growth += scale * b->growth[t];
        }
        for (int i = 0; i < m; i++) b->powers[i * BLOCK + t] = b->P[i];
    }
    for (int r = 0; r < size; r++) b->weights[r] = sqrt(b->weights[r] * (1 + growth));
    return !sound ? NAN : calibrating ? growth : BLOCK;
}

SIMD_INLINE void SIMD(move_tile)(int width, int column, const Block *b, double *path) {
    const ptrdiff_t m = b->m, stride = b->stride;
    const double *steps = b->steps, *weights = b->weights;
    double *G = b->G + column;
    vec z[WIDE];
    UNROLLED for (int v = 0; v < width; v++) z[v] = AT(b->z, column + v * LANES);
    for (int t = 0; t < BLOCK; t++, path += stride) {
        for (int i = 0; i < m; i++, G += stride) {
            vec step = vsplat(*steps++), weight = vsplat(*weights++);
            UNROLLED for (int v = 0; v < width; v++) {
                vec g = AT(G, v * LANES);
                z[v] = vfma(step, g, z[v]);
                AT(G, v * LANES) = weight * g;
            }
        }
        UNROLLED for (int v = 0; v < width; v++) AT(path, column + v * LANES) = z[v];
    }
}

/* Write z after each sample to `path` (BLOCK x stride), and turn G into K. */
SIMD_FUNCTION void SIMD(move)(const Block *b, double *path) {
#define TILE(width, column) SIMD(move_tile)(width, column, b, path)
    ACROSS(b->stride, TILE)
#undef TILE
}

/* Find z and P at each sample of the block, and K. Return as `eliminate` does. */
SIMD_FUNCTION double SIMD(solve_block)(Block *b, double *path) {
    SIMD(project)(b);
    SIMD(predict)(b);
    double growth = b->m != 3 ? SIMD(eliminate)(!b->W, b->m, b)
                    : b->W    ? SIMD(eliminate)(false, 3, b)
                              : SIMD(eliminate)(true, 3, b);
    SIMD(substitute)(b->stride, BLOCK * b->m, b->factors, b->G);
    SIMD(move)(b, path);
    return growth;
}

/* The same for a block that lies wholly in a gap. */
SIMD_FUNCTION double SIMD(hold_block)(Block *b, double *path) {
    for (int t = 0; t < BLOCK; t++) {
        memcpy(path + t * b->stride, b->z, sizeof(double) * b->stride);
        for (int i = 0; i < b->m; i++) b->powers[i * BLOCK + t] = b->P[i];
    }
    return b->W ? BLOCK : 0;
}
