/* Run 1's sums for univariate and bilinear filters, a batch at a time. */
#ifndef SIDE
#define SIDE 3 /* of a tile of products: its sums and their factors fit into 16 registers */
#endif

/* Add the products of some rows of the history with some others to a packed triangle. */
SIMD_INLINE void SIMD(add_product_tile)(int rows, int columns, bool diagonal, int row, int column,
                                        const vec *history, vec *sums) {
    const vec *left = history + row * BATCH, *right = history + column * BATCH;
    vec tile[SIDE][SIDE];
#define EACH_PRODUCT                        \
    UNROLLED for (int r = 0; r < rows; r++) \
        UNROLLED for (int c = 0; c < columns; c++) if (c <= r || !diagonal)
    EACH_PRODUCT tile[r][c] = left[r * BATCH] * right[c * BATCH];
    for (int t = 1; t < BATCH; t++) {
        EACH_PRODUCT tile[r][c] = vfma(left[r * BATCH + t], right[c * BATCH + t], tile[r][c]);
    }
    sums += row * (row + 1) / 2 + column;
    EACH_PRODUCT sums[r * row + r * (r + 1) / 2 + c] += tile[r][c];
#undef EACH_PRODUCT
}

SIMD_FUNCTION void SIMD(add_products)(int n, const vec *history, vec *sums) {
    const int top = n % SIDE;
#define TILE(rows, columns, diagonal, row, column) \
    SIMD(add_product_tile)(rows, columns, diagonal, row, column, history, sums)
    if (top == 1) TILE(1, 1, true, 0, 0);
    if (top == 2) TILE(2, 2, true, 0, 0);
    for (int row = top; row < n; row += SIDE) {
        if (top == 1) TILE(SIDE, 1, false, row, 0);
        if (top == 2) TILE(SIDE, 2, false, row, 0);
        for (int column = top; column < row; column += SIDE) TILE(SIDE, SIDE, false, row, column);
        TILE(SIDE, SIDE, true, row, row);
    }
#undef TILE
}

/* Add z to its sum, and turn the history into the steps d of z, where some steps have no error. */
SIMD_INLINE void SIMD(take_steps_with_gaps)(int n, Lanes *f, int length) {
    vmask has_predecessor[BATCH];
    for (int t = 0; t < length; t++) {
        has_predecessor[t] = f->valid[t] & (f->count > 0.0);
        f->count += vkeep(f->valid[t], vsplat(1));
    }
    for (int i = 0; i < n; i++) {
        vec *row = f->history + i * BATCH, last = f->last_z[i], sum = vsplat(0);
        for (int t = 0; t < length; t++) {
            vec z = row[t];
            sum += z;
            row[t] = vkeep(has_predecessor[t], z - last);
            last = vselect(f->valid[t], z, last);
        }
        f->last_z[i] = last;
        f->sum_z[i] += sum;
    }
}

/* The same for a regular batch. */
SIMD_INLINE void SIMD(take_steps)(int n, Lanes *f) {
    f->count += BATCH;
    for (int i = 0; i < n; i++) {
        vec *row = f->history + i * BATCH, last = f->last_z[i], sum = vsplat(0);
        UNROLLED for (int t = 0; t < BATCH; t++) {
            vec z = row[t];
            sum += z;
            row[t] = z - last;
            last = z;
        }
        f->last_z[i] = last;
        f->sum_z[i] += sum;
    }
}

/* Add `length` steps to the sums of 1, z, z z' and d d'. The history is zero where not valid. */
SIMD_FUNCTION void SIMD(add_batch)(bool regular, int n, Lanes *f, int length) {
    bool any = regular;
    for (int t = 0; !any && t < length; t++) any = vany(f->valid[t]);
    if (!any) return;
    for (int t = length; t < BATCH; t++) {
        for (int i = 0; i < n; i++) f->history[i * BATCH + t] = vsplat(0);
    }
    SIMD(add_products)(n, f->history, f->sum_zz);
    if (regular) SIMD(take_steps)(n, f);
    else SIMD(take_steps_with_gaps)(n, f, length);
    SIMD(add_products)(n, f->history, f->sum_dd);
}
