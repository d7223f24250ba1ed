/* Univariate and bilinear filters: into the lanes, along the signal, and out again.
 *
 * A step ends in a chain of a dot product and a division. Several vectors of filters therefore take
 * turns, so that one has work to do while another waits.
 */
#ifndef AHEAD
#define AHEAD 16           /* rows by which the prefetch runs ahead */
#define CACHED_BYTES 18000 /* of Z and W, which must stay in the first-level cache */
#define MOST_VECTORS 6
#endif

/* Write each lane's coefficients, `offset` values after those of its first row. */
SIMD_INLINE void SIMD(write_coefficients)(int n, const Lanes *f, ptrdiff_t offset,
                                          ptrdiff_t ahead) {
    const vec *z = f->z;
    double *rows[LANES];
    UNROLLED for (int lane = 0; lane < LANES; lane++) rows[lane] = f->coefficients[lane] + offset;
    for (int i = 0; i < n; i += LANES) {
        /* The last square overlaps the one before it, so that it is stored whole. */
        int first = n < LANES || i + LANES <= n ? i : n - LANES;
        vec square[LANES];
        UNROLLED for (int k = 0; k < LANES; k++) square[k] = z[first + k];
        vtranspose(square);
        UNROLLED for (int lane = 0; lane < LANES; lane++) {
            if (i % 8 == 0) PREFETCH(rows[lane] + i + ahead);
            if (n < LANES) vstore_first(rows[lane], square[lane], n);
            else vstore(rows[lane] + first, square[lane]);
        }
    }
}

/* Write ln P for the rows of a batch. Taken together, the logarithms overlap. */
SIMD_FUNCTION void SIMD(write_log_errors)(const Pass *pass, Lanes *f, ptrdiff_t start,
                                          ptrdiff_t row, ptrdiff_t end) {
    for (int t = 0; t < BATCH; t += LOGS) vlog(f->powers + t);
    double *columns[LANES];
    UNROLLED for (int lane = 0; lane < LANES; lane++) columns[lane] = f->jobs[lane]->log_errors;
    for (ptrdiff_t offset = row * pass->row_length; row < end; row++, offset += pass->row_length) {
        vec logs = f->powers[pass->samples[row] - start];
        UNROLLED for (int lane = 0; lane < LANES; lane++) columns[lane][offset] = LANE(logs, lane);
    }
}

/* Advance `n_vectors` vectors of filters over a batch. Return the next row to be written. */
SIMD_INLINE ptrdiff_t SIMD(advance_batch)(Kind kind, const Pass *pass, Lanes *vectors,
                                          int n_vectors, ptrdiff_t start, int length,
                                          ptrdiff_t row) {
    const Pass run = *pass; /* a copy, which no store can alias */
    Lanes *end = vectors + n_vectors;
    for (int t = 0; t < length; t++) {
        for (Lanes *f = vectors; f < end; f++) {
            SIMD(find_error)(kind, f, t);
            SIMD(find_gain)(kind, f, t);
        }
        for (Lanes *f = vectors; f < end; f++) SIMD(find_variance)(kind, f, t);
        for (Lanes *f = vectors; f < end; f++) SIMD(move_on)(kind, f, t);
        for (; !kind.calibrating && row < run.n_rows && run.samples[row] == start + t; row++) {
            for (Lanes *f = vectors; f < end; f++) {
                SIMD(write_coefficients)(kind.n, f, row * run.row_length, AHEAD * run.row_length);
            }
        }
    }
    return row;
}

/* The same, by the version that is compiled for this kind of batch. */
SIMD_FUNCTION ptrdiff_t SIMD(advance_any_batch)(bool regular, int n, const Pass *pass,
                                                Lanes *vectors, int n_vectors, ptrdiff_t start,
                                                int length, ptrdiff_t row) {
#define ADVANCE(calibrating, regular, n)                                                   \
    SIMD(advance_batch)((Kind){calibrating, regular, n, pass->p, pass->q1, pass->q2}, pass, \
                        vectors, n_vectors, start, length, row)
#define EITHER_RUN(regular, n) \
    (pass->calibrating ? ADVANCE(true, regular, n) : ADVANCE(false, regular, n))
    if (!regular) return EITHER_RUN(false, n);
#if LANES == 4 /* short loops cost more than their work, but each size lengthens the build */
    if (n == 1) return EITHER_RUN(true, 1);
    if (n == 2) return EITHER_RUN(true, 2);
    if (n == 3) return EITHER_RUN(true, 3);
    if (n == 4) return EITHER_RUN(true, 4);
    if (n == 5) return EITHER_RUN(true, 5);
    if (n == 6) return EITHER_RUN(true, 6);
#endif
    return EITHER_RUN(true, n);
#undef EITHER_RUN
#undef ADVANCE
}

/* Read a batch of samples into the lanes. Return whether it is regular. */
SIMD_INLINE bool SIMD(read_batch)(bool calibrating, Lanes *f, ptrdiff_t start, int length) {
    vmask irregular = (f->wait != 0.0) | (f->growth != (calibrating ? f->uc : vsplat(1)));
    if (calibrating) irregular |= f->count == 0.0;
    int t = 0;
    for (; t + LANES <= length; t += LANES) {
        vec square[LANES];
        UNROLLED for (int k = 0; k < LANES; k++) square[k] = vload(f->jobs[k]->signal + start + t);
        vtranspose(square);
        UNROLLED for (int k = 0; k < LANES; k++) f->x[t + k] = square[k];
    }
    for (; t < length; t++) {
        for (int k = 0; k < LANES; k++) LANE(f->x[t], k) = f->jobs[k]->signal[start + t];
    }
    for (t = 0; t < length; t++) irregular |= f->x[t] != f->x[t];
    return length == BATCH && !vany(irregular);
}

/* Move `length` values that have slid down by `steps` back to their place. */
SIMD_INLINE void SIMD(rewind)(vec *values, int length, int steps) {
    for (int i = length - 1; i >= 0; i--) values[i] = values[i - steps];
}

SIMD_FUNCTION void SIMD(advance_lanes)(int n, const Pass *pass, Lanes *vectors, int n_vectors) {
    ptrdiff_t row = 0;
    for (ptrdiff_t start = 0; start < pass->n_samples; start += BATCH) {
        /* A vector whose filters have all diverged drops out. */
        while (n_vectors && !vany(vectors[n_vectors - 1].sound)) n_vectors--;
        while (n_vectors && !vany(vectors->sound)) vectors++, n_vectors--;
        if (!n_vectors) return;
        int length = pass->n_samples - start < BATCH ? (int)(pass->n_samples - start) : BATCH;
        bool regular = true;
        for (Lanes *f = vectors; f < vectors + n_vectors; f++) {
            regular &= SIMD(read_batch)(pass->calibrating, f, start, length);
        }
        ptrdiff_t first_row = row;
        row = SIMD(advance_any_batch)(regular, n, pass, vectors, n_vectors, start, length, row);
        for (Lanes *f = vectors; f < vectors + n_vectors; f++) {
            if (pass->calibrating) SIMD(add_batch)(regular, n, f, length);
            if (row > first_row) SIMD(write_log_errors)(pass, f, start, first_row, row);
            SIMD(rewind)(f->h, n, length);
            SIMD(rewind)(f->lags, pass->q1, length);
            SIMD(rewind)(f->errors, pass->q2, length);
        }
    }
}

/* Copy `length` values into a lane, or out of it. Return the end of the values. */
SIMD_FUNCTION double *SIMD(exchange)(bool inward, int lane, vec *vectors, double *values,
                                     int length) {
    for (int i = 0; i < length; i++) {
        if (inward) LANE(vectors[i], lane) = values[i];
        else values[i] = LANE(vectors[i], lane);
    }
    return values + length;
}

/* Between calls a state is kept per filter, so it does not depend on the number of lanes. */
SIMD_FUNCTION void SIMD(exchange_state)(bool inward, int lane, int n, const Pass *pass, Lanes *f) {
    Job *job = f->jobs[lane];
#define EXCHANGE(vectors, values, length) SIMD(exchange)(inward, lane, vectors, values, length)
    EXCHANGE(&f->uc, &job->uc, 1);
    EXCHANGE(&f->V, job->V, 1);
    EXCHANGE(&f->P, job->P, 1);
    EXCHANGE(f->z, job->z, n);
    double *memory = EXCHANGE(&f->growth, job->memory, 1);
    memory = EXCHANGE(&f->inverse_s, memory, 1);
    memory = EXCHANGE(&f->wait, memory, 1);
    memory = EXCHANGE(&f->peak, memory, 1);
    memory = EXCHANGE(f->g, memory, n);
    memory = EXCHANGE(f->h, memory, n);
    memory = EXCHANGE(f->lags, memory, pass->q1);
    EXCHANGE(f->errors, memory, pass->q2);
    for (int i = 0; i < n; i++) {
        for (int j = 0; j <= i; j++) {
            vec *entry = f->Z + packed_index(n, i, j) * (pass->calibrating ? 1 : 2);
            EXCHANGE(entry, job->Z + i * n + j, 1);
            if (!pass->calibrating) LANE(entry[1], lane) = job->W[i * n + j];
        }
    }
    if (pass->calibrating) {
        EXCHANGE(&f->count, job->count, 1);
        EXCHANGE(&f->sum_ee, job->sum_ee, 1);
        EXCHANGE(f->sum_z, job->sum_z, n);
        for (int i = 0; i < n; i++) {
            EXCHANGE(f->sum_zz + i * (i + 1) / 2, job->sum_zz + i * n, i + 1);
            EXCHANGE(f->sum_dd + i * (i + 1) / 2, job->sum_dd + i * n, i + 1);
        }
    }
#undef EXCHANGE
}

/* Point the arrays into `scratch`. Return their end. */
SIMD_FUNCTION vec *SIMD(lay_out_lanes)(int n, const Pass *pass, Lanes *f, vec *scratch) {
    const int triangle = n * (n + 1) / 2;
    f->z = scratch;
    f->g = f->z + n + LANES; /* write_row reads a whole square */
    f->next_g = f->g + n;
    f->h = f->next_g + n + BATCH;
    f->lags = f->h + n + BATCH;
    f->errors = f->lags + pass->q1 + BATCH;
    f->Z = f->errors + pass->q2;
    f->history = f->Z + triangle; /* run 2 has W in the place of what follows */
    f->last_z = f->history + BATCH * n;
    f->sum_z = f->last_z + n;
    f->sum_zz = f->sum_z + n;
    f->sum_dd = f->sum_zz + triangle;
    return pass->calibrating ? f->sum_dd + triangle : f->Z + 2 * triangle;
}

/* How many filters with n coefficients are advanced together. */
SIMD_FUNCTION int SIMD(filters_at_once)(int n) {
    int n_vectors = CACHED_BYTES / ((int)sizeof(vec) * n * (n + 1));
    if (n_vectors > MOST_VECTORS) n_vectors = MOST_VECTORS;
    /* A sweep holds the output of each in memory, and only the smallest gain by more than 12. */
    const int most_filters = n <= 4 ? 24 : 12;
    if (n_vectors > most_filters / LANES) n_vectors = most_filters / LANES;
    return LANES * (n_vectors ? n_vectors : 1);
}

SIMD_FUNCTION bool SIMD(run_together)(int n, const Pass *pass, Job *jobs, int n_jobs) {
    const int n_vectors = (n_jobs + LANES - 1) / LANES;
    size_t length = LANES + 3 * BATCH + (6 + BATCH) * n + pass->q1 + pass->q2 + 3 * n * (n + 1) / 2;
    Lanes *vectors = simd_allocate(n_vectors * (sizeof(Lanes) + sizeof(vec) * length));
    if (!vectors) return false;
    vec *scratch = (vec *)(vectors + n_vectors);
    for (int v = 0; v < n_vectors; v++) {
        Lanes *f = vectors + v;
        scratch = SIMD(lay_out_lanes)(n, pass, f, scratch);
        f->sound = ALL_LANES;
        for (int lane = 0, k = v * LANES; lane < LANES; lane++, k++) {
            f->jobs[lane] = jobs + (k < n_jobs ? k : n_jobs - 1); /* spare lanes repeat the last */
            f->coefficients[lane] = f->jobs[lane]->coefficients;
            SIMD(exchange_state)(true, lane, n, pass, f);
        }
    }
    SIMD(advance_lanes)(n, pass, vectors, n_vectors);
    for (int k = 0; k < n_jobs; k++) {
        SIMD(exchange_state)(false, k % LANES, n, pass, vectors + k / LANES);
        jobs[k].diverged = !LANE(vectors[k / LANES].sound, k % LANES);
    }
    simd_free(vectors);
    return true;
}

SIMD_FUNCTION bool SIMD(run_scalar_filters)(const Pass *pass, Job *jobs, int n_jobs) {
    const int n = pass->p + pass->q1 * pass->q2, at_once = SIMD(filters_at_once)(n);
    for (int first = 0; first < n_jobs; first += at_once) {
        int count = n_jobs - first < at_once ? n_jobs - first : at_once;
        if (!SIMD(run_together)(n, pass, jobs + first, count)) return false;
    }
    return true;
}
