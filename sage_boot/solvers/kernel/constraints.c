/* The matrices A_p = E_rs (x) q(x_k) q(x_k)^T, used through their low rank. */
#include "block.h"

/* Part (r, s) of a matrix made of size x size equal parts. */
static matrix tile(matrix m, ptrdiff_t size, ptrdiff_t r, ptrdiff_t s) {
    ptrdiff_t rows = m.rows / size, columns = m.columns / size;
    return part(m, r * rows, s * columns, rows, columns);
}

/* The same for a symmetric matrix whose tiles above the diagonal are not filled in. */
static matrix symmetric_tile(matrix m, ptrdiff_t size, ptrdiff_t r, ptrdiff_t s) {
    return r >= s ? tile(m, size, r, s) : transposed(tile(m, size, s, r));
}

static ptrdiff_t entry_index(ptrdiff_t r, ptrdiff_t s) { return s * (s + 1) / 2 + r; }

/* The values of `vector` for the entry (r, s), as a row. */
static matrix entry_samples(matrix vector, ptrdiff_t points, ptrdiff_t r, ptrdiff_t s) {
    return transposed(part(vector, entry_index(r, s) * points, 0, points, 1));
}

#define FOR_EACH_ENTRY(r, s, size) \
    for (ptrdiff_t s = 0; s < (size); s++) \
        for (ptrdiff_t r = 0; r <= s; r++)

/* out = sum_p A_p x_p */
void apply_constraints(matrix out, ptrdiff_t size, matrix basis, matrix x) {
    matrix weighted = like(basis);
    FOR_EACH_ENTRY(r, s, size) {
        matrix weights = repeated(entry_samples(x, basis.columns, r, s), weighted);
        matrix target = tile(out, size, s, r);
        matrix_hadamard(weighted, basis, weights, SET);
        matrix_product(target, weighted, transposed(basis), SET | LOWER);
        if (r != s) matrix_mirror(target), matrix_shift(target, -1);
    }
    matrix_mirror(out);
    matrix_free(weighted);
}

/* Returns the tiles M_sr q, for s >= r. */
static matrix times_basis(matrix M, ptrdiff_t size, matrix basis) {
    matrix result = matrix_new(M.rows, size * basis.columns, M.bits);
    for (ptrdiff_t r = 0; r < size; r++) {
        ptrdiff_t top = r * basis.rows, rows = M.rows - top;
        matrix_product(part(result, top, r * basis.columns, rows, basis.columns),
                       part(M, top, top, rows, basis.rows), basis, SET);
    }
    return result;
}

/* out_p += Tr(A_p Z), for a symmetric Z. */
void add_traces(matrix out, ptrdiff_t size, matrix basis, matrix Z) {
    matrix applied = times_basis(Z, size, basis);
    FOR_EACH_ENTRY(r, s, size)
        matrix_column_dots(entry_samples(out, basis.columns, r, s), tile(applied, size, s, r),
                           basis, ADD);
    matrix_free(applied);
}

/* Returns the tiles q(x_k)^T M_sr q(x_l), for s >= r. Their diagonals are added to `traces`. */
static matrix pairings(matrix M, ptrdiff_t size, matrix basis, matrix traces) {
    ptrdiff_t points = basis.columns;
    matrix result = matrix_new(size * points, size * points, M.bits);
    matrix applied = times_basis(M, size, basis);
    for (ptrdiff_t s = 0; s < size; s++) {
        if (s)
            matrix_product(part(result, s * points, 0, points, s * points), transposed(basis),
                           part(applied, s * basis.rows, 0, basis.rows, s * points), SET);
        matrix_product(tile(result, size, s, s), transposed(basis), tile(applied, size, s, s),
                       SET | LOWER);
        matrix_mirror(tile(result, size, s, s));
    }
    FOR_EACH_ENTRY(r, s, size)
        matrix_add(entry_samples(traces, points, r, s), diagonal(tile(result, size, s, r)), ADD);
    matrix_free(applied);
    return result;
}

/* E_rs is the mean of its one or two orderings, and so is each part of S. */
static void set_schur_part(matrix S, const block *b, const matrix *X, const matrix *Y, int cones,
                           const ptrdiff_t row[2], const ptrdiff_t column[2]) {
    ptrdiff_t size = b->given->size, points = b->cones->basis.columns;
    ptrdiff_t top = entry_index(row[0], row[1]), left = entry_index(column[0], column[1]);
    int row_orders = row[0] != row[1], column_orders = column[0] != column[1], count = 0;
    matrix first[8], second[8];
    if (left > top) return;
    for (int k = 0; k < cones; k++)
        for (int i = 0; i <= row_orders; i++)
            for (int j = 0; j <= column_orders; j++, count++) {
                first[count] = symmetric_tile(X[k], size, row[i], column[j]);
                second[count] = symmetric_tile(Y[k], size, row[1 - i], column[1 - j]);
            }
    matrix_hadamard_sum(part(S, top * points, left * points, points, points), first, second,
                        count, -row_orders - column_orders, top == left ? SET | LOWER : SET);
}

/* Sets the lower triangle of S_pq = Tr(A_p X^-1 A_q Y), and the traces of X^-1 and Y. */
void assemble_schur(matrix S, block *b, const matrix X_inverses[2]) {
    ptrdiff_t size = b->given->size;
    matrix X[2], Y[2];
    int cones = 0;
    matrix_clear(b->X_traces);
    matrix_clear(b->Y_traces);
    FOR_EACH_CONE(k, b) {
        X[cones] = pairings(X_inverses[k - b->cones], size, k->basis, b->X_traces);
        Y[cones++] = pairings(k->Y, size, k->basis, b->Y_traces);
    }
    FOR_EACH_ENTRY(r, s, size) FOR_EACH_ENTRY(t, u, size)
        set_schur_part(S, b, X, Y, cones, (ptrdiff_t[]){r, s}, (ptrdiff_t[]){t, u});
    while (cones--) matrix_free(X[cones]), matrix_free(Y[cones]);
}
