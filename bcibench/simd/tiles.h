/* Matrix products on tiles of LANES rows and up to WIDE vectors, which stay in registers.
 *
 * Matrices are row-major, with a `stride` that is a multiple of LANES. No sum runs across lanes,
 * so the order of every sum is the same on all instruction sets.
 */
#ifndef WIDE
#define WIDE 3
#define EACH_IN_TILE(r, v, width) \
    UNROLLED for (int r = 0; r < LANES; r++) UNROLLED for (int v = 0; v < (width); v++)
/* Cover `columns` with tiles: call(width, column), with a constant width in vectors. */
#define ACROSS(columns, call)                                       \
    for (int column = 0, n_left = (columns) / LANES; n_left > 0;) { \
        int n_taken = n_left == 4 ? 2 : n_left < WIDE ? n_left : WIDE; \
        if (n_taken == 3) call(3, column);                          \
        else if (n_taken == 2) call(2, column);                     \
        else call(1, column);                                       \
        column += n_taken * LANES;                                  \
        n_left -= n_taken;                                          \
    }
#endif

/* tile[r] += sum over k < depth of a[k a_stride + r a_step] b[k b_stride ...] */
SIMD_INLINE void SIMD(accumulate)(int width, vec tile[LANES][WIDE], int depth, const double *a,
                                  ptrdiff_t a_stride, ptrdiff_t a_step, const double *b,
                                  ptrdiff_t b_stride) {
    for (int k = 0; k < depth; k++, a += a_stride, b += b_stride) {
        vec row[WIDE];
        UNROLLED for (int v = 0; v < width; v++) row[v] = AT(b, v * LANES);
        EACH_IN_TILE(r, v, width) tile[r][v] = vfma(vsplat(a[r * a_step]), row[v], tile[r][v]);
    }
}

SIMD_INLINE void SIMD(add_gram_tile)(int width, int row, int column, ptrdiff_t stride, int depth,
                                     const double *rows, double *sums) {
    vec tile[LANES][WIDE];
    EACH_IN_TILE(r, v, width) tile[r][v] = vsplat(0);
    SIMD(accumulate)(width, tile, depth, rows + row, stride, 1, rows + column, stride);
    EACH_IN_TILE(r, v, width) AT(sums, (row + r) * stride + column + v * LANES) += tile[r][v];
}

/* The lower triangle of sums += rows' rows, for `depth` rows. */
SIMD_FUNCTION void SIMD(add_gram)(int stride, int depth, const double *rows, double *sums) {
    for (int row = 0; row < stride; row += LANES) {
#define TILE(width, column) SIMD(add_gram_tile)(width, row, column, stride, depth, rows, sums)
        ACROSS(row + LANES, TILE)
#undef TILE
    }
}

SIMD_INLINE void SIMD(downdate_tile)(int width, int row, int column, ptrdiff_t stride, int depth,
                                     const double *K, double growth, const double *W, double *Z) {
    vec tile[LANES][WIDE];
    EACH_IN_TILE(r, v, width) tile[r][v] = vsplat(0);
    SIMD(accumulate)(width, tile, depth, K + row, stride, 1, K + column, stride);
    const double *noise = W + row * stride + column;
    double *below = Z + row * stride + column, *above = Z + column * stride + row;
    UNROLLED for (int r = 0; r < LANES; r++, noise += stride, below += stride) {
        UNROLLED for (int v = 0; v < width; v++) {
            vec grown = vfma(vsplat(growth), AT(noise, v * LANES), AT(below, v * LANES));
            AT(below, v * LANES) = tile[r][v] = grown - tile[r][v];
        }
    }
    /* A square on the diagonal is symmetric, and is just stored again. */
    UNROLLED for (int v = 0; v < width; v++) {
        vec square[LANES];
        UNROLLED for (int r = 0; r < LANES; r++) square[r] = tile[r][v];
        vtranspose(square);
        UNROLLED for (int r = 0; r < LANES; r++, above += stride) AT(above, 0) = square[r];
    }
}

/* Z <- Z + growth W - K'K: one triangle is computed and mirrored. W may be Z. */
SIMD_FUNCTION void SIMD(downdate)(int stride, int depth, const double *K, double growth,
                                  const double *W, double *Z) {
    for (int row = 0; row < stride; row += LANES) {
#define TILE(width, column) SIMD(downdate_tile)(width, row, column, stride, depth, K, growth, W, Z)
        ACROSS(row + LANES, TILE)
#undef TILE
    }
}

SIMD_INLINE void SIMD(substitute_tile)(int width, int row, int column, ptrdiff_t stride, int size,
                                       const double *factors, double *G) {
    vec tile[LANES][WIDE];
    EACH_IN_TILE(r, v, width) tile[r][v] = AT(G, (row + r) * stride + column + v * LANES);
    SIMD(accumulate)(width, tile, row, factors + row, size, 1, G + column, stride);
    UNROLLED for (int q = 0; q < LANES; q++) {
        const double *factor = factors + (row + q) * size + row;
        EACH_IN_TILE(r, v, width) {
            if (r == q) AT(G, (row + r) * stride + column + v * LANES) = tile[r][v];
            if (r > q) tile[r][v] = vfma(vsplat(factor[r]), tile[q][v], tile[r][v]);
        }
    }
}

/* Forward substitution: G[r] += sum over q < r of factors[q][r] G[q], for `size` rows in turn. */
SIMD_FUNCTION void SIMD(substitute)(int stride, int size, const double *factors, double *G) {
    for (int row = 0; row < size; row += LANES) {
#define TILE(width, column) SIMD(substitute_tile)(width, row, column, stride, size, factors, G)
        ACROSS(stride, TILE)
#undef TILE
    }
}
