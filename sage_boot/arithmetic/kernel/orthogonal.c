/* Polynomials that are orthonormal on weighted points, by Stieltjes' three-term recurrence. */
#include "matrix.h"

static void dot(bigfloat *sum, matrix rows, ptrdiff_t first, ptrdiff_t second, int limbs) {
    BIGFLOAT(term);
    bf_zero(sum, limbs);
    for (ptrdiff_t k = 0; k < rows.columns; k++) {
        bf_mul(term, entry(rows, first, k), entry(rows, second, k), limbs);
        bf_add(sum, sum, term, limbs);
    }
}

/* Row i -= factor times row j. */
static void subtract_row(matrix rows, ptrdiff_t i, const bigfloat *factor, ptrdiff_t j, int limbs) {
    BIGFLOAT(term);
    for (ptrdiff_t k = 0; k < rows.columns; k++) {
        bf_mul(term, factor, entry(rows, j, k), limbs);
        bf_sub(entry(rows, i, k), entry(rows, i, k), term, limbs);
    }
}

/* Fills in the rows after the first, which has length 1. Returns false if one of them vanishes. */
EXPORT bool continue_orthonormal_rows(matrix rows, matrix points) {
    int limbs = limbs_for(rows.bits);
    BIGFLOAT(norm);
    BIGFLOAT(overlap);
    for (ptrdiff_t i = 1; i < rows.rows; i++) {
        for (ptrdiff_t k = 0; k < rows.columns; k++)
            bf_mul(entry(rows, i, k), entry(points, k, 0), entry(rows, i - 1, k), limbs);
        if (i > 1) subtract_row(rows, i, norm, i - 2, limbs);
        dot(overlap, rows, i, i - 1, limbs);
        subtract_row(rows, i, overlap, i - 1, limbs);
        dot(norm, rows, i, i, limbs);
        if (!norm->sign) return false;
        bf_sqrt(norm, norm, limbs);
        for (ptrdiff_t k = 0; k < rows.columns; k++)
            bf_div(entry(rows, i, k), entry(rows, i, k), norm, limbs);
    }
    return true;
}
