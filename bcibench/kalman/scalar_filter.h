/* Univariate and bilinear filters: into the lanes, along the signal, and out again. */

/* Add the products of `rows` rows of the history, from row `first`, to a packed triangle. */
SIMD_INLINE void SIMD(add_band_products)(int rows, int first, const vec *history, vec *sums) {
    vec held[2][BATCH];
    UNROLLED for (int r = 0; r < rows; r++) {
        UNROLLED for (int t = 0; t < BATCH; t++) held[r][t] = history[(first + r) * BATCH + t];
    }
    sums += first * (first + 1) / 2;
    int j = 0;
    for (; rows == 1 && j + 2 <= first; j += 3) { /* three sums at once hide their latency */
        vec sum[3];
        UNROLLED for (int t = 0; t < BATCH; t++) {
            UNROLLED for (int c = 0; c < 3; c++) {
                vec other = history[(j + c) * BATCH + t];
                sum[c] = t ? vfma(held[0][t], other, sum[c]) : held[0][t] * other;
            }
        }
        UNROLLED for (int c = 0; c < 3; c++) sums[j + c] += sum[c];
    }
    for (; j <= first; j++) {
        vec sum[2];
        UNROLLED for (int t = 0; t < BATCH; t++) {
            vec other = history[j * BATCH + t];
            UNROLLED for (int r = 0; r < rows; r++) {
                sum[r] = t ? vfma(held[r][t], other, sum[r]) : held[r][t] * other;
            }
        }
        UNROLLED for (int r = 0; r < rows; r++) sums[r * (first + 1) + j] += sum[r];
    }
    if (rows == 2) {
        vec sum = held[1][0] * held[1][0];
        UNROLLED for (int t = 1; t < BATCH; t++) sum = vfma(held[1][t], held[1][t], sum);
        sums[2 * first + 2] += sum;
    }
}

SIMD_FUNCTION void SIMD(add_products)(int n, const vec *history, vec *sums) {
    int singly = LANES == 8 ? n % 2 : n; /* two rows need AVX-512's 32 registers */
    for (int i = 0; i < singly; i++) SIMD(add_band_products)(1, i, history, sums);
    for (int i = singly; i < n; i += 2) SIMD(add_band_products)(2, i, history, sums);
}

/* Add a batch to run 1's sums. The history is zero where a step was not `valid`. */
SIMD_INLINE void SIMD(add_batch)(int n, Lanes *f, const vmask *valid) {
    SIMD(add_products)(n, f->history, f->sum_zz);
    vmask has_predecessor[BATCH], regular = valid[0];
    for (int t = 0; t < BATCH; t++) {
        has_predecessor[t] = valid[t] & (f->count > 0.0);
        regular &= has_predecessor[t];
        f->count += vkeep(valid[t], vsplat(1));
    }
    bool has_gaps = vany(~regular);
    for (int i = 0; i < n; i++) {
        vec *row = f->history + i * BATCH, last = f->last_z[i], sum = vsplat(0);
        if (has_gaps) {
            for (int t = 0; t < BATCH; t++) {
                vec z = row[t];
                sum += z;
                row[t] = vkeep(has_predecessor[t], z - last);
                last = vselect(valid[t], z, last);
            }
        } else {
            UNROLLED for (int t = 0; t < BATCH; t++) {
                vec z = row[t];
                sum += z;
                row[t] = z - last;
                last = z;
            }
        }
        f->last_z[i] = last;
        f->sum_z[i] += sum;
    }
    SIMD(add_products)(n, f->history, f->sum_dd);
}

/* Write each lane's coefficients and ln P, `offset` values after those of its first row. */
SIMD_INLINE void SIMD(write_row)(int n, const Lanes *f, Job *const *jobs, ptrdiff_t offset,
                                 ptrdiff_t row_length) {
    for (int i = 0; i < n; i += LANES) {
        vec square[LANES];
        UNROLLED for (int k = 0; k < LANES; k++) square[k] = f->z[i + k];
        vtranspose(square);
        UNROLLED for (int lane = 0; lane < LANES; lane++) {
            double *to = jobs[lane]->coefficients + offset + i;
            __builtin_prefetch(to + 8 * row_length, 1);
            vstore_first(to, square[lane], n - i < LANES ? n - i : LANES);
        }
    }
    vec log_errors = vlog(f->P);
    UNROLLED for (int lane = 0; lane < LANES; lane++) {
        jobs[lane]->log_errors[offset] = log_errors[lane];
    }
}

SIMD_INLINE void SIMD(advance_lanes)(bool calibrating, int n, const Pass *pass, Lanes *lanes,
                                     Job *const *jobs) {
    const Pass run = *pass; /* local copies, which no store can alias */
    Lanes f = *lanes;
    ptrdiff_t row = 0;
    for (ptrdiff_t start = 0; start < run.n_samples && vany(f.sound); start += BATCH) {
        int length = run.n_samples - start < BATCH ? (int)(run.n_samples - start) : BATCH;
        vec x[BATCH];
        vmask valid[BATCH];
        for (int lane = 0; lane < LANES; lane++) {
            const double *signal = jobs[lane]->signal + start;
            for (int t = 0; t < length; t++) ((double *)&x[t])[lane] = signal[t];
        }
        for (int t = 0; t < length; t++) {
            valid[t] = SIMD(step)(calibrating, n, run.p, run.q1, run.q2, &f, x[t]);
            if (calibrating) {
                for (int i = 0; i < n; i++) f.history[i * BATCH + t] = vkeep(valid[t], f.z[i]);
            }
            for (; row < run.n_rows && run.samples[row] == start + t; row++) {
                SIMD(write_row)(n, &f, jobs, row * run.row_length, run.row_length);
            }
        }
        if (calibrating) {
            for (int t = length; t < BATCH; t++) {
                valid[t] = (vmask){0};
                for (int i = 0; i < n; i++) f.history[i * BATCH + t] = vsplat(0);
            }
            SIMD(add_batch)(n, &f, valid);
        }
    }
    *lanes = f;
}

SIMD_FUNCTION void SIMD(advance_any_lanes)(int n, const Pass *pass, Lanes *f, Job *const *jobs) {
    if (pass->calibrating) SIMD(advance_lanes)(true, n, pass, f, jobs);
    else SIMD(advance_lanes)(false, n, pass, f, jobs);
}

/* Copy `length` values into a lane, or out of it. Return the end of the values. */
SIMD_FUNCTION double *SIMD(exchange)(bool inward, int lane, vec *vectors, double *values,
                                     int length) {
    for (int i = 0; i < length; i++) {
        if (inward) vectors[i][lane] = values[i];
        else values[i] = vectors[i][lane];
    }
    return values + length;
}

/* Between calls a state is kept per filter, so it does not depend on the number of lanes. */
SIMD_FUNCTION void SIMD(exchange_state)(bool inward, int lane, int n, const Pass *pass, Lanes *f,
                                        Job *job) {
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
            if (!pass->calibrating) entry[1][lane] = job->W[i * n + j];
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

SIMD_FUNCTION bool SIMD(run_scalar_filters)(const Pass *pass, Job *jobs, int n_jobs) {
    int n = pass->p + pass->q1 * pass->q2, triangle = n * (n + 1) / 2;
    vec *scratch =
        simd_allocate(sizeof(vec) * (LANES + (6 + BATCH) * n + pass->q1 + pass->q2 + 3 * triangle));
    if (!scratch) return false;
    for (int first = 0; first < n_jobs; first += LANES) {
        Lanes f = {.sound = ~(vmask){0}, .z = scratch};
        f.g = f.z + n + LANES; /* write_row reads whole squares */
        f.next_g = f.g + n;
        f.h = f.next_g + n;
        f.lags = f.h + n;
        f.errors = f.lags + pass->q1;
        f.Z = f.errors + pass->q2;
        f.history = f.Z + triangle; /* run 2 has W in the place of what follows */
        f.last_z = f.history + BATCH * n;
        f.sum_z = f.last_z + n;
        f.sum_zz = f.sum_z + n;
        f.sum_dd = f.sum_zz + triangle;

        Job *in_lane[LANES]; /* spare lanes repeat the last filter */
        for (int lane = 0; lane < LANES; lane++) {
            in_lane[lane] = jobs + (first + lane < n_jobs ? first + lane : n_jobs - 1);
            SIMD(exchange_state)(true, lane, n, pass, &f, in_lane[lane]);
        }
        SIMD(advance_any_lanes)(n, pass, &f, in_lane);
        for (int lane = 0; lane < LANES && first + lane < n_jobs; lane++) {
            SIMD(exchange_state)(false, lane, n, pass, &f, in_lane[lane]);
            in_lane[lane]->diverged = !f.sound[lane];
        }
    }
    free(scratch);
    return true;
}
