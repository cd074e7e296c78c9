/* A sparse matrix times a dense one (sparse.py). */
#include "paths.h"

/* Row i of the target, which must be zero, becomes the sum over starts[i] <= k < starts[i + 1] of
 * factors[places[k]] times row rows[k] of the source. Rows beyond the source's last count as zero. */
EXPORT void sparse_product(matrix target, const ptrdiff_t *starts, const ptrdiff_t *rows,
                           const ptrdiff_t *places, matrix factors, matrix source) {
    matrix a[MAX_TERMS], b[MAX_TERMS];
    for (ptrdiff_t i = 0; i < target.rows; i++) {
        matrix sum = part(target, i, 0, 1, target.columns);
        for (ptrdiff_t k = starts[i], mode = SET; k < starts[i + 1]; mode = ADD) {
            int count = 0;
            for (; k < starts[i + 1] && count < MAX_TERMS; k++) {
                if (rows[k] >= source.rows) continue;
                a[count] = part(source, rows[k], 0, 1, source.columns);
                b[count++] = repeated(part(factors, places[k], 0, 1, 1), sum);
            }
            if (count) matrix_hadamard_sum(sum, a, b, count, 0, (int)mode);
        }
    }
}
