/* An iterate's residuals and positivity, at the wide precision and so against the given data. */
#include <math.h>

#include "block.h"

static double largest_log2(matrix m) {
    const bigfloat *largest = entry(m, 0, 0);
    int top = limbs_for(m.bits) - 1;
    for (ptrdiff_t i = 0; i < m.rows; i++)
        for (ptrdiff_t j = 0; j < m.columns; j++) {
            const bigfloat *x = entry(m, i, j);
            if (x->sign && (!largest->sign || x->exponent > largest->exponent ||
                            (x->exponent == largest->exponent && x->limb[top] > largest->limb[top])))
                largest = x;
        }
    return bf_log2(largest, top + 1);
}

/* The given numbers at the wide precision. They are a copy only if they have fewer bits. */
static matrix widened(const program *p, matrix given) {
    return given.bits == p->b.bits ? given : matrix_converted(given, p->b.bits);
}

static void free_widened(matrix wide, matrix given) {
    if (wide.data != given.data) matrix_free(wide);
}

/* rows -= tables functions, or if `is_transposed`, functions = tables^T rows. */
static void apply_given_tables(const program *p, const block *b, matrix rows, matrix functions,
                               bool is_transposed) {
    FOR_EACH_SPAN(at, b) {
        matrix given = b->given->data.tables[at - b->sector->given->spans], table = widened(p, given);
        matrix own = part(rows, at->first_entry * b->cones->basis.columns, 0, table.rows, 1);
        matrix columns = part(functions, at->first_function, 0, at->width, 1);
        if (is_transposed)
            matrix_product(columns, transposed(table), own, SET);
        else
            matrix_product(own, table, columns, SUBTRACT);
        free_widened(table, given);
    }
}

static matrix wide_basis(const program *p, const block *b, const cone *k) {
    return matrix_converted(b->given->data.bases[k - b->cones], p->b.bits);
}

/* Finds the block's share of B^T x and the error A(x) - X, and tests X > 0 and A(x) > X / 2. */
EXPORT void check_primal_block(program *p, ptrdiff_t index) {
    block *b = p->blocks + index;
    matrix x = matrix_converted(b->x, p->b.bits);
    b->function_sum = dense(b->function_sum.data, b->function_sum.rows, 1, x.bits);
    apply_given_tables(p, b, x, b->function_sum, true);
    b->error = -INFINITY;
    FOR_EACH_CONE(k, b) {
        matrix X = matrix_converted(k->X, x.bits), P = like(X), basis = wide_basis(p, b, k);
        apply_constraints(P, b->given->size, basis, x);
        matrix_free(basis);
        matrix_add(P, X, SUBTRACT);
        b->error = fmax(b->error, largest_log2(P));
        matrix_shift(X, -1);
        matrix_add(P, X, ADD | LOWER);
        note_lost_bits(p, matrix_cholesky(P));
        note_lost_bits(p, matrix_cholesky(X));
        matrix_free(X);
        matrix_free(P);
    }
    matrix_free(x);
}

/* Sets the block's sum to v^T S^-1 v, with the last factors. */
void set_schur_norm(block *b, matrix vector) {
    matrix solved = whitened_vector(b, vector);
    matrix_clear(b->sum);
    matrix_add_dot(entry(b->sum, 0, 0), solved, solved);
    matrix_free(solved);
}

/* Finds Tr(A Y), the error d and d^T S^-1 d, and tests Y > 0. Needs y spread to the sectors. */
EXPORT void check_dual_block(program *p, ptrdiff_t index) {
    block *b = p->blocks + index;
    matrix d = matrix_converted(b->given->data.c, p->b.bits);
    matrix_clear(b->traces);
    FOR_EACH_CONE(k, b) {
        matrix Y = matrix_converted(k->Y, d.bits), basis = wide_basis(p, b, k);
        add_traces(b->traces, b->given->size, basis, Y);
        matrix_free(basis);
        note_lost_bits(p, matrix_cholesky(Y));
        matrix_free(Y);
    }
    matrix_add(d, b->traces, SUBTRACT);
    apply_given_tables(p, b, d, b->sector->wide_vector, false);
    b->error = largest_log2(d);
    matrix_convert(b->d, d);
    set_schur_norm(b, b->d);
    matrix_free(d);
}

EXPORT void measure_constant(program *p, ptrdiff_t index) {
    set_schur_norm(p->blocks + index, p->blocks[index].c);
}
