/* Matrices of doubles. Vectors run along rows, so their width changes no sum's order. */

static void multiply_doubles(double *restrict out, const double *a, const double *b,
                             ptrdiff_t size) {
    memset(out, 0, size * size * sizeof *out);
    for (ptrdiff_t i = 0; i < size; i++, out += size, a += size) {
        ptrdiff_t k = 0;
        for (; k + 4 <= size; k += 4)
            for (ptrdiff_t j = 0; j < size; j++) {
                const double *column = b + k * size + j;
                out[j] += (a[k] * column[0] + a[k + 1] * column[size]) +
                          (a[k + 2] * column[2 * size] + a[k + 3] * column[3 * size]);
            }
        for (; k < size; k++)
            for (ptrdiff_t j = 0; j < size; j++) out[j] += a[k] * b[k * size + j];
    }
}

INLINE void subtract_multiple(double *restrict row, const double *restrict other, double factor,
                              ptrdiff_t count) {
    for (ptrdiff_t j = 0; j < count; j++) row[j] -= factor * other[j];
}

/* Elimination from the last row up. It rounds each row up to whole groups, which costs nothing. */
static bool are_positive(double *a, ptrdiff_t size) {
    for (ptrdiff_t k = size - 1; k >= 0; k--) {
        const double *pivot_row = a + k * size;
        if (!(pivot_row[k] > 0)) return false;
        double inverse = 1 / pivot_row[k];
        for (ptrdiff_t i = 0; i < k; i++)
            subtract_multiple(a + i * size, pivot_row, pivot_row[i] * inverse,
                              smaller(i / GROUP * GROUP + GROUP, size));
    }
    return true;
}
