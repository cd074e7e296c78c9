/* Dense linear algebra on views of bigfloat arrays: all that the solver needs of arithmetic.
 *
 * Every instruction set gives the same bits. Products work in fixed point, on digits of 52 bits:
 * an entry's error is a few hundred times 2^-bits times the largest entry of its row of a and of
 * its column of b, once the inner index is balanced. So a row or column of zeros gives zeros. Exact
 * zeros at either end of the inner index cost nothing, which covers triangular factors. */
#ifndef SAGE_BOOT_MATRIX_H
#define SAGE_BOOT_MATRIX_H

#include "allocation.h"
#include "bigfloat.h"

/* Steps are in bytes; a step of 0 repeats a row or a column. */
typedef struct {
    char *data;
    ptrdiff_t rows, columns, row_step, column_step;
    int bits;
} matrix;

/* What a result does to its target. With LOWER, entries above the diagonal are left alone.
 * GRAM says that a product's rows and columns come from one dense matrix, so it needs no
 * balancing; with LOWER they are the same. */
enum { SET = 0, ADD = 1, SUBTRACT = 2, LOWER = 4, GRAM = 8 };

INLINE bigfloat *entry(matrix m, ptrdiff_t row, ptrdiff_t column) {
    return (bigfloat *)(m.data + row * m.row_step + column * m.column_step);
}

INLINE matrix dense(void *data, ptrdiff_t rows, ptrdiff_t columns, int bits) {
    ptrdiff_t size = bf_size(limbs_for(bits));
    return (matrix){data, rows, columns, columns * size, size, bits};
}

INLINE matrix part(matrix m, ptrdiff_t row, ptrdiff_t column, ptrdiff_t rows, ptrdiff_t columns) {
    return (matrix){(char *)entry(m, row, column), rows, columns, m.row_step, m.column_step, m.bits};
}

INLINE matrix transposed(matrix m) {
    return (matrix){m.data, m.columns, m.rows, m.column_step, m.row_step, m.bits};
}

/* As a row. */
INLINE matrix diagonal(matrix m) {
    return (matrix){m.data, 1, m.rows, m.row_step, m.row_step + m.column_step, m.bits};
}

/* A single row, column or number, repeated to the shape of `like`. */
INLINE matrix repeated(matrix m, matrix like) {
    return (matrix){m.data, like.rows, like.columns, m.rows == 1 ? 0 : m.row_step,
                    m.columns == 1 ? 0 : m.column_step, m.bits};
}

/* Whether to keep to plain C, because the user asked for the portable path. */
bool is_kept_portable(void);

matrix matrix_new(ptrdiff_t rows, ptrdiff_t columns, int bits); /* not initialised */
matrix matrix_zeros(ptrdiff_t rows, ptrdiff_t columns, int bits);
matrix matrix_converted(matrix a, int bits); /* a new copy */
void matrix_free(matrix m);

void matrix_clear(matrix m);
void matrix_copy(matrix target, matrix a);
void matrix_convert(matrix target, matrix a); /* between precisions */
void matrix_negate(matrix m);
void matrix_shift(matrix m, int power); /* m *= 2^power */
void matrix_scale_columns(matrix m, const int *powers, int sign); /* by 2^(sign power) */
void matrix_mirror(matrix m);           /* copies the lower triangle to the upper */

/* `mode` is ADD or SUBTRACT, with or without LOWER. */
void matrix_add(matrix target, matrix a, int mode);
/* Entry by entry. The target may be an operand. */
void matrix_hadamard(matrix target, matrix a, matrix b, int mode);
/* 2^power times the sum of a[i] b[i], entry by entry, with an error relative to its largest term. */
void matrix_hadamard_sum(matrix target, const matrix *a, const matrix *b, int count, int power,
                         int mode);
void matrix_column_dots(matrix row, matrix a, matrix b, int mode); /* row_j = sum_i a_ij b_ij */
void matrix_add_dot(bigfloat *sum, matrix a, matrix b);            /* sum += sum_ij a_ij b_ij */
/* With SET and an inner size of at most 256, the target may be an operand. */
EXPORT void matrix_product(matrix target, matrix a, matrix b, int mode);

/* A matrix in fixed point, for those that enter many products or long ones. An entry's error is
 * about 2^-bits, and a bit for each 52, times the largest of its row. Nothing balances the columns,
 * and there are at most 8000 of them. */
typedef struct {
    void *memory;
    ptrdiff_t rows, columns;
    int bits;
} fixed_matrix;

size_t fixed_bytes(ptrdiff_t rows, ptrdiff_t columns, int bits);
fixed_matrix fixed_in(void *memory, ptrdiff_t rows, ptrdiff_t columns, int bits);
void fixed_assign(fixed_matrix out, matrix a);
fixed_matrix fixed_rows(fixed_matrix m, ptrdiff_t first, ptrdiff_t count); /* 8 divides `first` */
void fixed_product(matrix target, fixed_matrix a, fixed_matrix b, int mode); /* a b^T */
void fixed_combination(matrix row, matrix factors, fixed_matrix b, int mode); /* factors b */

/* A "factor" is a lower triangular L that holds 1 / L_ii on its diagonal. */

/* Replaces the lower triangle of `a` by its Cholesky factor. Returns the most bits that
 * cancelled in a pivot, or -1 if `a` is not positive definite. */
EXPORT int matrix_cholesky(matrix a);
EXPORT void matrix_solve(matrix factor, matrix b);            /* b = L^-1 b */
EXPORT void matrix_solve_transposed(matrix factor, matrix b); /* b = L^-T b */
/* The most bits that cancelled in a pivot, given the exponents that the diagonal had. */
int cancelled_bits(matrix factor, const int *exponents);
/* These replace a factor by the ordinary matrix L^-1, or L, with zeros above the diagonal. */
void matrix_invert_factor(matrix factor);
void matrix_plain_factor(matrix factor);

/* Square matrices of doubles, stored by rows. These too give the same bits everywhere. */
void symmetric_to_doubles(double *out, matrix lower, int power); /* out = 2^power lower */
void matrix_from_doubles(matrix out, const double *a, int power);
void doubles_product(double *out, const double *a, const double *b, ptrdiff_t size);
bool doubles_are_positive(double *a, ptrdiff_t size); /* definite; uses up a */

#endif
