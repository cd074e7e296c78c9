/* Cholesky factors, their inverses and triangular solves, by recursion on products. */
#include "paths.h"

/* Below this size a product's set-up costs more than updating by one row at a time. */
#define SMALL 4

/* Splits where whole vectors fall on the first side. */
static ptrdiff_t split(ptrdiff_t size) {
    return size <= SMALL ? 1 : size <= GROUP ? SMALL : (size / 2 + GROUP - 1) / GROUP * GROUP;
}

static void subtract_product(matrix target, matrix a, matrix b, int mode) {
    if (a.columns == 1)
        matrix_hadamard(target, repeated(b, target), repeated(a, target), mode | SUBTRACT);
    else
        matrix_product(target, a, b, mode | SUBTRACT);
}

void matrix_solve(matrix factor, matrix b) {
    RETURN_IF_OUT_OF_MEMORY();
    if (b.rows <= 1) {
        matrix_hadamard(b, b, repeated(factor, b), SET);
        return;
    }
    ptrdiff_t top = split(b.rows), rest = b.rows - top;
    matrix upper = part(b, 0, 0, top, b.columns), lower = part(b, top, 0, rest, b.columns);
    matrix_solve(part(factor, 0, 0, top, top), upper);
    subtract_product(lower, part(factor, top, 0, rest, top), upper, 0);
    matrix_solve(part(factor, top, top, rest, rest), lower);
}

static matrix upside_down(matrix m) {
    m.data += (m.rows - 1) * m.row_step;
    m.row_step = -m.row_step;
    return m;
}

/* With both indices reversed, L^T is lower triangular again. */
void matrix_solve_transposed(matrix factor, matrix b) {
    matrix_solve(upside_down(transposed(upside_down(factor))), upside_down(b));
}

static bool factorise(matrix a) {
    if (a.rows == 1) {
        bigfloat *pivot = entry(a, 0, 0);
        if (pivot->sign <= 0) return false;
        bf_inverse_sqrt(pivot, pivot, limbs_for(a.bits));
        return true;
    }
    ptrdiff_t top = split(a.rows), rest = a.rows - top;
    matrix corner = part(a, 0, 0, top, top), below = part(a, top, 0, rest, top);
    matrix remainder = part(a, top, top, rest, rest);
    if (!factorise(corner)) return false;
    matrix_solve(corner, transposed(below));
    subtract_product(remainder, below, transposed(below), LOWER);
    return factorise(remainder);
}

int cancelled_bits(matrix factor, const int *exponents) {
    int lost = 0;
    for (ptrdiff_t i = 0; i < factor.rows; i++) {
        int cancelled = exponents[i] + 2 * (entry(factor, i, i)->exponent - 1);
        if (cancelled > lost) lost = cancelled;
    }
    return lost;
}

int matrix_cholesky(matrix a) {
    RETURN_IF_OUT_OF_MEMORY(0);
    int *before = allocate(a.rows * sizeof(int));
    for (ptrdiff_t i = 0; i < a.rows; i++) before[i] = entry(a, i, i)->exponent;
    int lost = a.rows == 0 || factorise(a) ? cancelled_bits(a, before) : -1;
    release(before);
    return lost;
}

static void clear_above_diagonal(matrix m) {
    for (ptrdiff_t i = 1; i < m.rows; i++) matrix_clear(part(m, i - 1, i, 1, m.rows - i));
}

static void invert(matrix a) {
    matrix copy = matrix_new(a.rows, a.rows, a.bits);
    if (a.rows <= GROUP) {
        matrix_copy(copy, a);
        matrix_clear(a);
        for (ptrdiff_t i = 0; i < a.rows; i++) bf_from_int(entry(a, i, i), 1, limbs_for(a.bits));
        matrix_solve(copy, a);
    } else {
        ptrdiff_t top = split(a.rows), rest = a.rows - top;
        matrix corner = part(a, 0, 0, top, top), below = part(a, top, 0, rest, top);
        matrix remainder = part(a, top, top, rest, rest), half = part(copy, 0, 0, rest, top);
        invert(corner);
        invert(remainder);
        matrix_product(half, below, corner, SET);
        matrix_product(below, remainder, half, SET);
        matrix_negate(below);
    }
    matrix_free(copy);
}

void matrix_invert_factor(matrix factor) {
    clear_above_diagonal(factor);
    invert(factor);
}

void matrix_plain_factor(matrix factor) {
    int limbs = limbs_for(factor.bits);
    BIGFLOAT(one);
    bf_from_int(one, 1, limbs);
    clear_above_diagonal(factor);
    for (ptrdiff_t i = 0; i < factor.rows; i++)
        bf_div(entry(factor, i, i), one, entry(factor, i, i), limbs);
}
