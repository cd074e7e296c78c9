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

static const samples *wide_data(const program *p, const block *b) {
    return p->b.bits > p->Q.bits ? &b->given->data : &b->data;
}

/* Finds the block's share of B^T x and the error A(x) - X, and tests X > 0 and A(x) > X / 2. */
EXPORT void check_primal_block(program *p, ptrdiff_t index) {
    block *b = p->blocks + index;
    const samples *data = wide_data(p, b);
    matrix x = matrix_converted(b->x, p->b.bits);
    apply_transposed_tables(b, data, x);
    b->error = -INFINITY;
    FOR_EACH_CONE(k, b) {
        matrix X = matrix_converted(k->X, x.bits), P = like(X);
        apply_constraints(P, b->given->size, data->bases[k - b->cones], x);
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
    matrix solved = like(vector);
    matrix_product(solved, b->S, vector, SET);
    matrix_clear(b->sum);
    matrix_add_dot(entry(b->sum, 0, 0), solved, solved);
    matrix_free(solved);
}

/* Finds Tr(A Y), the error d and d^T S^-1 d, and tests Y > 0. Needs y spread to the sectors. */
EXPORT void check_dual_block(program *p, ptrdiff_t index) {
    block *b = p->blocks + index;
    const samples *data = wide_data(p, b);
    matrix d = matrix_converted(data->c, p->b.bits);
    matrix_clear(b->traces);
    FOR_EACH_CONE(k, b) {
        matrix Y = matrix_converted(k->Y, d.bits);
        add_traces(b->traces, b->given->size, data->bases[k - b->cones], Y);
        note_lost_bits(p, matrix_cholesky(Y));
        matrix_free(Y);
    }
    matrix_add(d, b->traces, SUBTRACT);
    apply_tables(d, b, data, SUBTRACT);
    b->error = largest_log2(d);
    matrix_convert(b->d, d);
    set_schur_norm(b, b->d);
    matrix_free(d);
}

EXPORT void measure_constant(program *p, ptrdiff_t index) {
    set_schur_norm(p->blocks + index, p->blocks[index].data.c);
}
