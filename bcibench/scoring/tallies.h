/* Confusion matrices of many linear classifiers at once, each with its own labels.
 *
 * A lane is one permutation. Only each class's lead over the first is computed, which halves the
 * work for two classes. `leads` is (classes - 1, 1 + width, stride), `sums` (classes - 1 decisions,
 * classes, stride) for each time.
 */

/* Copy the leads of the models that classify this trial, and its labels. */
SIMD_INLINE void SIMD(pack_leads)(const Values *v, const Permuted *p, ptrdiff_t trial, int stride,
                                  double *leads, double *floors, double *labels) {
    const int size = v->width + 1, n_classes = p->n_classes;
    for (int set = 0; set < p->n_sets; set++) {
        ptrdiff_t model = (ptrdiff_t)set * p->n_models + p->model_of[set * v->n_trials + trial];
        const double *from = p->weights + model * size * n_classes;
        /* A class without training trials has a bias of minus infinity, and never wins. */
        const bool absent = isinf(from[0]);
        floors[set] = absent ? -INFINITY : 0;
        labels[set] = (double)p->labels[set * v->n_trials + trial];
        for (int c = 0; c < size; c++, from += n_classes) {
            const double first = absent && !c ? 0 : from[0];
            for (int k = 1; k < n_classes; k++) {
                leads[((k - 1) * size + c) * stride + set] = from[k] - first;
            }
        }
    }
}

/* Classify LANES rows by `n_vectors` vectors of permutations. `sums` is NULL for a missing row. */
SIMD_INLINE void SIMD(tally_tile)(int n_vectors, int n_classes, int column, int width, int stride,
                                  const double *const *rows, const double *leads,
                                  const double *floors, const double *labels, double *const *sums) {
    vec best[LANES][WIDE], winner[LANES][WIDE];
    EACH_IN_TILE(r, n, n_vectors) {
        best[r][n] = AT(floors, column + n * LANES);
        winner[r][n] = vsplat(0);
    }
    leads += column;
    for (int k = 1; k < n_classes; k++, leads += stride) {
        vec tile[LANES][WIDE];
        EACH_IN_TILE(r, n, n_vectors) tile[r][n] = AT(leads, n * LANES);
        for (int c = 0; c < width; c++) {
            leads += stride;
            EACH_IN_TILE(r, n, n_vectors) {
                tile[r][n] = vfma(vsplat(rows[r][c]), AT(leads, n * LANES), tile[r][n]);
            }
        }
        EACH_IN_TILE(r, n, n_vectors) {
            winner[r][n] = vmax(vkeep(tile[r][n] > best[r][n], vsplat(k)), winner[r][n]);
            best[r][n] = vmax(tile[r][n], best[r][n]);
        }
    }
    for (int label = 0; label < n_classes; label++) {
        for (int k = 1; k < n_classes; k++) {
            const int cell = ((k - 1) * n_classes + label) * stride + column;
            EACH_IN_TILE(r, n, n_vectors) {
                vec one = vkeep(AT(labels, column + n * LANES) == vsplat(label), vsplat(1));
                if (sums[r]) AT(sums[r], cell + n * LANES) += vkeep(winner[r][n] == vsplat(k), one);
            }
        }
    }
}

/* Add to counts (sets, times or 1, classes, decisions), except for the first decision. */
SIMD_FUNCTION bool SIMD(tallies)(const Values *v, const Permuted *p, int64_t *counts) {
    const int n_classes = p->n_classes, stride = (p->n_sets + LANES - 1) / LANES * LANES;
    const size_t n_leads = (size_t)(n_classes - 1) * (v->width + 1);
    const size_t n_cells = (size_t)(n_classes - 1) * n_classes, n_kept = p->by_time ? v->n_times : 1;
    double *leads = simd_allocate(sizeof(double) * stride * (n_leads + 2 + n_kept * n_cells));
    if (!leads) return false;
    double *floors = leads + n_leads * stride, *labels = floors + stride, *all = labels + stride;

    for (ptrdiff_t trial = 0; trial < v->n_trials; trial++) {
        SIMD(pack_leads)(v, p, trial, stride, leads, floors, labels);
        const int64_t *index = v->index + trial * v->index_stride;
        for (ptrdiff_t t = 0; t < v->n_times; t += LANES) {
            const double *rows[LANES];
            double *sums[LANES];
            UNROLLED for (int r = 0; r < LANES; r++) {
                bool present = t + r < v->n_times && index[t + r] >= 0;
                rows[r] = v->rows + (present ? index[t + r] : 0) * v->row_stride;
                sums[r] = present ? all + p->by_time * (t + r) * n_cells * stride : NULL;
            }
#define TILE(n, column)                                                                         \
    (n_classes == 2 /* as a constant, for speed */                                              \
         ? SIMD(tally_tile)(n, 2, column, v->width, stride, rows, leads, floors, labels, sums)  \
         : SIMD(tally_tile)(n, n_classes, column, v->width, stride, rows, leads, floors, labels, \
                            sums))
            ACROSS(stride, TILE)
#undef TILE
        }
    }
    for (int set = 0; set < p->n_sets; set++) {
        for (size_t t = 0; t < n_kept; t++) {
            for (int label = 0; label < n_classes; label++, counts += n_classes) {
                for (int k = 1; k < n_classes; k++) {
                    size_t cell = t * n_cells + (k - 1) * n_classes + label;
                    counts[k] += (int64_t)all[cell * stride + set];
                }
            }
        }
    }
    simd_free(leads);
    return true;
}
