/* Vector filters: along the signal, block by block.
 *
 * Run 2 leaves its state at the end of the last whole block. The caller hands the samples after it
 * in again, so blocks fall on the same samples however the signal is cut.
 */
#ifndef Sums
#define Sums SIMD(Sums)
#define DEPTH 24 /* steps that enter run 1's sums together */
#endif

typedef struct {
    int n_waiting;
    double count;
    double *last_z, *zs, *ds; /* stride; DEPTH x stride, twice */
    double *z, *zz, *dd;
} Sums;

SIMD_INLINE void SIMD(flush_sums)(int stride, Sums *sums) {
    SIMD(add_gram)(stride, sums->n_waiting, sums->zs, sums->zz);
    SIMD(add_gram)(stride, sums->n_waiting, sums->ds, sums->dd);
    sums->n_waiting = 0;
}

SIMD_INLINE void SIMD(add_to_sums)(int stride, Sums *sums, const double *z) {
    double *zs = sums->zs + sums->n_waiting * stride, *ds = sums->ds + sums->n_waiting * stride;
    double *last_z = sums->last_z, *total = sums->z;
    const double *before = sums->count++ ? last_z : z;
    for (int c = 0; c < stride; c += LANES) {
        vec now = AT(z, c);
        AT(ds, c) = now - AT(before, c);
        AT(zs, c) = AT(last_z, c) = now;
        AT(total, c) += now;
    }
    if (++sums->n_waiting == DEPTH) SIMD(flush_sums)(stride, sums);
}

/* Channel i at sample t: from `lags` (m x p, oldest first) before the signal, missing after it. */
SIMD_INLINE double SIMD(sample_at)(const Pass *pass, const Job *job, int i, ptrdiff_t t) {
    const double *lags = job->memory + 1;
    if (t < 0) return lags[(i + 1) * pass->p + t];
    return t < pass->n_samples ? job->signal[i * pass->n_samples + t] : NAN;
}

/* The number of steps from sample t on that have no error. */
SIMD_FUNCTION ptrdiff_t SIMD(blocked_steps)(const Pass *pass, const Job *job, ptrdiff_t t) {
    ptrdiff_t next = t;
    for (ptrdiff_t s = t - pass->p; s <= next && s < pass->n_samples; s++) {
        for (int i = 0; i < pass->n_channels; i++) {
            if (isnan(SIMD(sample_at)(pass, job, i, s))) next = s + pass->p + 1;
        }
    }
    return (next < pass->n_samples ? next : pass->n_samples) - t;
}

/* Fill in x, h, valid and growth where the block and its surroundings have no gap. */
SIMD_INLINE bool SIMD(read_plain_block)(const Pass *pass, const Job *job, ptrdiff_t start,
                                        Block *b) {
    const int m = b->m, p = pass->p;
    if (start < p || start + BLOCK >= pass->n_samples) return false;
    vmask missing = NO_LANES;
    for (int i = 0; i < m; i++) {
        const double *signal = job->signal + i * pass->n_samples + start;
        if (isnan(signal[BLOCK])) return false;
        for (int lag = 0; lag <= p; lag++) {
            double *to = lag ? b->h + ((lag - 1) * m + i) * BLOCK : b->x + i * BLOCK;
            UNROLLED for (int t = 0; t < BLOCK; t += LANES) {
                vec x = AT(to, t) = vload(signal + t - lag);
                missing |= x != x;
            }
        }
    }
    for (int t = 0; t < BLOCK; t++) {
        b->valid[t] = true;
        b->growth[t] = b->uc;
    }
    return !vany(missing);
}

/* The same anywhere. Return whether any step is valid. */
SIMD_FUNCTION bool SIMD(read_block)(const Pass *pass, const Job *job, ptrdiff_t start, Block *b) {
    bool any = false;
    for (int t = 0; t < BLOCK; t++) {
        bool valid = true;
        for (int lag = 0; lag <= pass->p && valid; lag++) {
            for (int i = 0; i < b->m; i++) valid &= !isnan(SIMD(sample_at)(pass, job, i, start + t - lag));
        }
        for (int lag = 0; lag <= pass->p; lag++) {
            double *to = lag ? b->h + (lag - 1) * b->m * BLOCK : b->x;
            for (int i = 0; i < b->m; i++) {
                to[i * BLOCK + t] = valid ? SIMD(sample_at)(pass, job, i, start + t - lag) : 0;
            }
        }
        any |= b->valid[t] = valid;
        /* A gap adds this step's W = uc Z once more for each of its steps. */
        if (valid && pass->calibrating) {
            b->growth[t] = b->uc * (1 + SIMD(blocked_steps)(pass, job, start + t + 1));
        }
    }
    return any;
}

/* Write the rows that fall in the block, from `row` on. Return the next row. */
SIMD_INLINE ptrdiff_t SIMD(write_rows)(const Pass *pass, const Job *job, ptrdiff_t start, Block *b,
                                       const double *path, ptrdiff_t row) {
    if (row == pass->n_rows || pass->samples[row] >= start + BLOCK) return row;
    const int m = b->m, n = m * b->n_lags;
    for (int c = 0; c < m * BLOCK; c += LOGS * LANES) vlog(&AT(b->powers, c));
    for (; row < pass->n_rows && pass->samples[row] < start + BLOCK; row++) {
        ptrdiff_t t = pass->samples[row] - start, offset = row * pass->row_length;
        const double *z = path + t * b->stride;
        double *to = job->coefficients + offset;
        for (int c = 0; c < n; c += LANES) {
            PREFETCH_FAR(to + BLOCK * pass->row_length + c);
            vstore_first(to + c, AT(z, c), n - c < LANES ? n - c : LANES);
        }
        for (int i = 0; i < m; i++) job->log_errors[offset + i] = b->powers[i * BLOCK + t];
    }
    return row;
}

/* Return whether the filter stayed sound. */
SIMD_FUNCTION bool SIMD(advance_blocks)(const Pass *pass, Job *job, Block *b, Sums *sums,
                                        double *path) {
    const int m = b->m, stride = b->stride;
    ptrdiff_t row = 0;
    for (ptrdiff_t start = 0; start < pass->n_samples; start += BLOCK) {
        bool learns = SIMD(read_plain_block)(pass, job, start, b) ||
                      SIMD(read_block)(pass, job, start, b);
        if (b->W) {
            static const double elapsed[BLOCK] = {0, 1, 2, 3, 4, 5, 6, 7};
            for (int c = 0; c < b->n_lags * BLOCK; c += LANES) {
                AT(b->timed_h, c) = AT(b->h, c) * vload(elapsed + c % BLOCK);
            }
        }
        double growth = learns ? SIMD(solve_block)(b, path) : SIMD(hold_block)(b, path);
        if (isnan(growth)) return false;
        row = SIMD(write_rows)(pass, job, start, b, path, row);
        for (int t = 0; pass->calibrating && t < BLOCK; t++) {
            if (b->valid[t]) SIMD(add_to_sums)(stride, sums, path + t * stride);
        }
        if (start + BLOCK > pass->n_samples) break;
        if (learns || b->W) {
            SIMD(downdate)(stride, learns * BLOCK * m, b->G, growth, b->W ? b->W : b->Z, b->Z);
        }
        memcpy(b->z, path + (BLOCK - 1) * stride, sizeof(double) * stride);
        for (int i = 0; i < m; i++) job->P[i] = b->P[i];
        job->memory[0] = *b->peak;
    }
    SIMD(flush_sums)(stride, sums);
    return true;
}

/* Copy an n x n symmetric matrix, given by its lower triangle, between two strides. */
SIMD_FUNCTION void SIMD(copy_symmetric)(int n, double *to, int to_stride, const double *from,
                                        int from_stride) {
    for (int i = 0; i < n; i++) {
        for (int j = 0; j <= i; j++) {
            to[i * to_stride + j] = to[j * to_stride + i] = from[i * from_stride + j];
        }
    }
}

/* Point the arrays into `scratch`. Return how many doubles they take. */
SIMD_FUNCTION size_t SIMD(lay_out)(double *scratch, Block *b, Sums *sums, double **path) {
    size_t m = b->m, stride = b->stride, size = BLOCK * m, square = stride * stride, used = 0;
    struct {
        double **array;
        size_t length;
    } arrays[] = {
        {&b->z, stride}, {&b->P, m}, {&b->peak, 1}, {&b->x, size}, {&b->e, size},
        {&b->h, b->n_lags * BLOCK}, {&b->timed_h, b->n_lags * BLOCK}, {&b->S, size * size},
        {&b->factors, size * size}, {&b->steps, size}, {&b->weights, size},
        {&b->powers, size + LOGS * LANES},
        {&b->G, size * stride}, {path, BLOCK * stride}, {&b->Z, square}, {&b->W, square},
        {&sums->last_z, stride}, {&sums->zs, DEPTH * stride}, {&sums->ds, DEPTH * stride},
        {&sums->z, stride}, {&sums->zz, square}, {&sums->dd, square},
    };
    for (size_t k = 0; k < sizeof arrays / sizeof *arrays; k++) {
        if (scratch) *arrays[k].array = scratch + used;
        used += (arrays[k].length + 7) / 8 * 8;
    }
    return used;
}

SIMD_FUNCTION bool SIMD(run_vector_filter)(const Pass *pass, Job *job) {
    const int m = pass->n_channels, p = pass->p, n = m * m * p;
    const int stride = (n + LANES - 1) / LANES * LANES;
    Block b = {.m = m, .n_lags = m * p, .stride = stride, .uc = job->uc, .V = job->V,
               .sum_ee = job->sum_ee};
    Sums sums = {0};
    double *path, *scratch = simd_allocate(sizeof(double) * SIMD(lay_out)(NULL, &b, &sums, &path));
    if (!scratch) return false;
    SIMD(lay_out)(scratch, &b, &sums, &path);

    memcpy(b.z, job->z, sizeof(double) * n);
    memcpy(b.P, job->P, sizeof(double) * m);
    *b.peak = job->memory[0];
    SIMD(copy_symmetric)(n, b.Z, stride, job->Z, n);
    if (pass->calibrating) {
        double scale = 1 + job->uc * SIMD(blocked_steps)(pass, job, 0);
        for (int k = 0; k < stride * stride; k++) b.Z[k] *= scale;
        b.W = NULL;
    } else {
        SIMD(copy_symmetric)(n, b.W, stride, job->W, n);
    }

    job->diverged = !SIMD(advance_blocks)(pass, job, &b, &sums, path);

    memcpy(job->z, b.z, sizeof(double) * n);
    SIMD(copy_symmetric)(n, job->Z, n, b.Z, stride);
    ptrdiff_t done = pass->n_samples / BLOCK * BLOCK;
    for (int i = 0; i < m; i++) {
        double *lags = job->memory + 1 + i * p;
        for (int k = 0; k < p; k++) lags[k] = SIMD(sample_at)(pass, job, i, done - p + k);
    }
    if (pass->calibrating) {
        *job->count = sums.count;
        memcpy(job->sum_z, sums.z, sizeof(double) * n);
        SIMD(copy_symmetric)(n, job->sum_zz, n, sums.zz, stride);
        SIMD(copy_symmetric)(n, job->sum_dd, n, sums.dd, stride);
    }
    simd_free(scratch);
    return true;
}

SIMD_FUNCTION bool SIMD(run_vector_filters)(const Pass *pass, Job *jobs, int n_jobs) {
    for (int k = 0; k < n_jobs; k++) {
        if (!SIMD(run_vector_filter)(pass, jobs + k)) return false;
    }
    return true;
}
