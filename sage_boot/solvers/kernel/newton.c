/* Each block's share of a Newton step along the central path X Y = mu. With u = x + dx,
 *
 *     S u - B dy = Tr(A K) - d,    B^T u = b,    K = X^-1 (target - reach dX' dY'),
 *     X + dX = A(u),               dY = K - X^-1 (X + dX) Y,
 *
 * where K and dY are symmetrised, and a corrector takes dX' and dY' from the previous direction.
 * Any K gives a direction that removes the residuals, so doubles suffice for it (whitened.c), and
 * only the step that is taken needs dY in full.
 *
 * In two other directions u holds dx, and dX = A(dx). Centring keeps the residuals, by
 * S dx - B dy = Tr(A K) - Tr(A Y) and B^T dx = 0. A refinement only removes residuals, by
 * S dx - B dy = -d, B^T dx = b - B^T x and dY = -X^-1 dX Y; its error is as small as it is. */
#include "block.h"

/* Sets the block's sum to Tr(X Y). */
EXPORT void measure_block(program *p, ptrdiff_t index) {
    block *b = p->blocks + index;
    matrix_clear(b->sum);
    FOR_EACH_CONE(k, b) matrix_add_dot(entry(b->sum, 0, 0), k->X, k->Y);
}

/* Sets W and the whitened Y, or returns false if X or Y is not positive. */
static bool whiten(program *p, cone *k) {
    matrix L = k->U, YL = k->WU, whitened = k->J;
    matrix_copy(L, k->X);
    if (!note_lost_bits(p, matrix_cholesky(L))) return false;
    matrix_copy(k->W, L);
    matrix_invert_factor(k->W);
    matrix_plain_factor(L);
    matrix_product(YL, k->Y, L, SET);
    matrix_product(whitened, transposed(L), YL, SET | LOWER);
    return set_whitened_Y(p, k, whitened) || note_lost_bits(p, -1);
}

/* Needs y spread to the sectors. */
EXPORT void factorise_block(program *p, ptrdiff_t index) {
    block *b = p->blocks + index;
    if (__atomic_load_n(&p->lost_bits, __ATOMIC_RELAXED) == NOT_POSITIVE) return;
    FOR_EACH_CONE(k, b) {
        if (!whiten(p, k)) return;
        matrix_product(k->U, transposed(k->W), k->W, SET | LOWER);
        matrix_mirror(k->U);
    }
    matrix S = matrix_new(b->x.rows, b->x.rows, b->x.bits);
    assemble_schur(S, b, (matrix[]){b->cones[0].U, b->cones[1].U});
    bool is_positive = set_schur_factor(p, b, S);
    matrix_free(S);
    if (!is_positive) return;
    matrix_copy(b->d, b->c);
    matrix_add(b->d, b->Y_traces, SUBTRACT);
    apply_tables(b->d, b, SUBTRACT);
}

/* target (+)= factor 2^power m */
static void add_scaled(matrix target, matrix m, double factor, int power, int mode) {
    BIGFLOAT(number);
    bf_from_double(number, factor, limbs_for(m.bits));
    bf_shift(number, power);
    matrix_hadamard(target, m, repeated(dense(number, 1, 1, m.bits), m), mode);
}

/* Finds the right side, and the block's share of B^T S^-1 times that. */
EXPORT void eliminate_block(program *p, ptrdiff_t index) {
    block *b = p->blocks + index;
    matrix_clear(b->right);
    if (p->direction != PRIMAL_REFINEMENT)
        matrix_add(b->right, p->direction == CENTRING ? b->Y_traces : b->d, SUBTRACT);
    if (p->direction != CORRECTOR) add_scaled(b->right, b->X_traces, p->target, p->unit, ADD);
    FOR_EACH_CONE(k, b) {
        set_aim(p, k);
        if (p->direction != CORRECTOR) continue;
        matrix aim = k->WU, K = k->U;
        matrix_from_doubles(aim, k->aim, p->unit);
        matrix_product(k->J, aim, k->W, SET);
        matrix_product(K, transposed(k->W), k->J, SET | LOWER);
        matrix_mirror(K);
        add_traces(b->right, b->given->size, k->basis, K);
    }
    solve_schur(b);
    apply_transposed_tables(b);
}

/* Completes the direction once dy is known and spread to the sectors. A predictor leaves u.d as
 * the block's sum. */
EXPORT void substitute_block(program *p, ptrdiff_t index) {
    block *b = p->blocks + index;
    apply_tables(b->right, b, ADD);
    solve_schur(b);
    memset(b->changes, 0, sizeof b->changes);
    matrix_clear(b->sum);
    if (p->direction == PREDICTOR) matrix_add_dot(entry(b->sum, 0, 0), b->u, b->d);
    FOR_EACH_CONE(k, b) {
        matrix whitened = like(k->U);
        apply_constraints(k->U, b->given->size, k->basis, b->u);
        if (p->direction == CENTRING) matrix_add(k->U, k->X, ADD);
        matrix_product(k->WU, k->W, k->U, SET);
        matrix_product(whitened, k->WU, transposed(k->W), SET | LOWER);
        set_whitened_direction(p, b, k, whitened);
        matrix_free(whitened);
    }
}

/* With solve_coupling between them, these two find the least (c + B dy)^T S^-1 (c + B dy). They use
 * up the direction. */
EXPORT void eliminate_constant(program *p, ptrdiff_t index) {
    block *b = p->blocks + index;
    matrix_copy(b->right, b->c);
    solve_schur(b);
    apply_transposed_tables(b);
}

EXPORT void measure_reduced_constant(program *p, ptrdiff_t index) {
    block *b = p->blocks + index;
    apply_tables(b->right, b, ADD);
    set_schur_norm(b, b->right);
}

/* Moves m this share of the way to `end`, which is used up. */
static void move_towards(matrix m, matrix end, double share, int shape) {
    matrix_add(end, m, SUBTRACT | shape);
    add_scaled(m, end, share, 0, ADD | shape);
}

/* Takes the step, and uses up the direction. */
EXPORT void advance_block(program *p, ptrdiff_t index) {
    block *b = p->blocks + index;
    if (index == 0) add_scaled(p->y, p->dy, p->dual_step, 0, ADD);
    if (p->direction >= CENTRING)
        add_scaled(b->x, b->u, p->primal_step, 0, ADD);
    else
        move_towards(b->x, b->u, p->primal_step, 0);
    FOR_EACH_CONE(k, b) {
        if (!is_refinement(p))
            move_towards(k->X, k->U, p->primal_step, LOWER);
        else if (p->primal_step)
            apply_constraints(k->X, b->given->size, k->basis, b->x);
        matrix_mirror(k->X);
        matrix dY = k->U;
        if (p->direction != CORRECTOR) add_scaled(k->J, k->W, p->target, p->unit, SET);
        matrix_product(k->J, k->WU, k->Y, SUBTRACT);
        matrix_product(dY, transposed(k->W), k->J, SET);
        matrix_add(dY, transposed(dY), ADD | LOWER);
        add_scaled(k->Y, dY, p->dual_step, -1, ADD | LOWER);
        matrix_mirror(k->Y);
    }
    measure_block(p, index);
}
