/* B = tables C, and Q = B^T S^-1 B: the work that spans blocks.
 *
 * Q is the sum over the sectors of C^T (T^T T) C, so the long sums over spins and sample points
 * run over distinct functions only. No sum's order depends on the threads, so no result does. */
#include <math.h>

#include "block.h"

/* So many adjacent rows of C^T G are made at a time, and stay in the cache. */
#define GROUP_OF_ROWS 32

/* Every thread calls this, and takes jobs until there are none. */
EXPORT void run_jobs(program *p, void (*job)(program *, ptrdiff_t), const ptrdiff_t *order,
                     ptrdiff_t count) {
    RETURN_IF_OUT_OF_MEMORY();
    ptrdiff_t next;
    while ((next = __atomic_fetch_add(&p->next_job, 1, __ATOMIC_RELAXED)) < count &&
           !is_cancelled(p))
        job(p, order[next]);
}

/* Takes what matrix_cholesky returned, and tells whether the matrix was positive. */
bool note_lost_bits(program *p, int lost) {
    int own = lost < 0 ? NOT_POSITIVE : lost;
    int known = __atomic_load_n(&p->lost_bits, __ATOMIC_RELAXED);
    while (own > known && !__atomic_compare_exchange_n(&p->lost_bits, &known, own, false,
                                                       __ATOMIC_RELAXED, __ATOMIC_RELAXED)) {}
    return lost >= 0;
}

/* target[to_i] += coefficient_i source[from_i], for wide vectors. */
static void apply_sparse(matrix target, const ptrdiff_t *to, matrix coefficients, matrix source,
                         const ptrdiff_t *from) {
    int limbs = limbs_for(target.bits);
    BIGFLOAT(term);
    for (ptrdiff_t i = 0; i < coefficients.rows; i++) {
        bf_mul(term, entry(coefficients, i, 0), entry(source, from[i], 0), limbs);
        bf_add(entry(target, to[i], 0), entry(target, to[i], 0), term, limbs);
    }
}

EXPORT void spread_to_sectors(program *p, matrix vector) {
    RETURN_IF_OUT_OF_MEMORY();
    matrix wide = matrix_converted(vector, p->b.bits);
    for (sector *s = p->sectors; s < p->sectors + p->sector_count; s++) {
        matrix_clear(s->wide_vector);
        apply_sparse(s->wide_vector, s->given->functions, s->wide_coefficients, wide,
                     s->given->columns);
        matrix_convert(s->vector, s->wide_vector);
    }
    matrix_free(wide);
}

EXPORT void add_up_columns(program *p) {
    RETURN_IF_OUT_OF_MEMORY();
    matrix *totals = allocate(p->sector_count * sizeof *totals);
    for (ptrdiff_t i = 0; i < p->sector_count; i++)
        totals[i] = matrix_zeros(p->sectors[i].vector.rows, 1, p->blocks->function_sum.bits);
    for (const block *b = p->blocks; b < p->blocks + p->block_count; b++)
        matrix_add(totals[b->given->sector], b->function_sum, ADD);
    matrix_clear(p->column_sum);
    for (ptrdiff_t i = 0; i < p->sector_count; i++) {
        const sector *s = p->sectors + i;
        matrix wide = matrix_converted(totals[i], p->b.bits);
        apply_sparse(p->column_sum, s->given->columns, s->wide_coefficients, wide,
                     s->given->functions);
        matrix_free(wide);
        matrix_free(totals[i]);
    }
    release(totals);
}

EXPORT void add_up_blocks(program *p) {
    bigfloat *sum = entry(p->sum, 0, 0);
    matrix_clear(p->sum);
    memset(p->changes, 0, sizeof p->changes);
    p->error = -INFINITY;
    for (const block *b = p->blocks; b < p->blocks + p->block_count; b++) {
        bf_add(sum, sum, entry(b->sum, 0, 0), limbs_for(p->sum.bits));
        for (int i = 0; i < CHANGE_COUNT; i++) p->changes[i] += b->changes[i];
        p->error = fmax(p->error, b->error);
    }
}

/* Finds the dy for which B^T u = `wanted`, once the blocks are eliminated. */
EXPORT void solve_coupling(program *p, matrix wanted) {
    RETURN_IF_OUT_OF_MEMORY();
    add_up_columns(p);
    matrix right = matrix_converted(wanted, p->b.bits);
    matrix_add(right, p->column_sum, SUBTRACT);
    matrix_convert(p->dy, right);
    matrix_free(right);
    matrix_solve(p->Q, p->dy);
    matrix_solve_transposed(p->Q, p->dy);
    spread_to_sectors(p, p->dy);
}

static bool is_power_of_two(matrix number) {
    const bigfloat *x = entry(number, 0, 0);
    int top = limbs_for(number.bits) - 1;
    for (int i = 0; i < top; i++)
        if (x->limb[i]) return false;
    return x->limb[top] == (uint64_t)1 << 63;
}

/* target (+)= coefficient i of the sector, times `source`. Most coefficients are 1 or -1. */
static void add_multiple(matrix target, const sector *s, ptrdiff_t i, matrix source, int mode) {
    matrix factor = part(s->coefficients, i, 0, 1, 1);
    int sign = entry(factor, 0, 0)->sign;
    if (entry(factor, 0, 0)->exponent != 1 || !is_power_of_two(factor)) {
        matrix_hadamard(target, source, repeated(factor, source), mode);
    } else if (mode == ADD) {
        matrix_add(target, source, sign > 0 ? ADD : SUBTRACT);
    } else {
        matrix_copy(target, source);
        if (sign < 0) matrix_negate(target);
    }
}

/* Adds the sector's C^T G C to the rows of Q from `first` up to `last`, as far as the diagonal. */
static void add_sector(program *p, const sector *s, ptrdiff_t first, ptrdiff_t last) {
    matrix Q = p->Q;
    const ptrdiff_t *columns = s->given->columns, *functions = s->given->functions;
    ptrdiff_t begin = 0, end, width = 0;
    while (begin < s->coefficients.rows && columns[begin] < first) begin++;
    for (end = begin; end < s->coefficients.rows && columns[end] < last;) end++;
    if (begin == end) return;
    for (ptrdiff_t i = 0; i < end; i++) width = functions[i] < width ? width : functions[i] + 1;
    /* What cancels between the functions of one column counts as lost too. */
    for (ptrdiff_t i = begin; i < end; i++) {
        const bigfloat *own = entry(s->gram, functions[i], functions[i]);
        int exponent = own->exponent + 2 * (entry(s->coefficients, i, 0)->exponent - 1);
        if (own->sign && exponent > p->Q_exponents[columns[i]]) p->Q_exponents[columns[i]] = exponent;
    }
    matrix half = matrix_new(GROUP_OF_ROWS, width, Q.bits);
    for (ptrdiff_t next = begin; next < end;) {
        ptrdiff_t top = columns[next], rows = 0;
        for (; next < end && columns[next] <= top + rows; next++) {
            bool is_new = columns[next] == top + rows;
            if (is_new && rows == GROUP_OF_ROWS) break;
            rows += is_new;
            add_multiple(part(half, rows - 1, 0, 1, width), s, next,
                         part(s->gram, functions[next], 0, 1, width), is_new ? SET : ADD);
        }
        for (ptrdiff_t i = 0; i < next; i++)
            add_multiple(part(Q, top, columns[i], rows, 1), s, i,
                         part(half, 0, functions[i], rows, 1), ADD);
    }
    matrix_free(half);
}

/* One strip of rows of Q's lower triangle, for the sectors whose Gram matrices are at hand. */
EXPORT void assemble_strip(program *p, ptrdiff_t strip) {
    ptrdiff_t first = strip * p->tile_size, last = smaller(first + p->tile_size, p->Q.rows);
    if (p->first_sector == 0) {
        matrix_clear(part(p->Q, first, 0, last - first, last));
        for (ptrdiff_t i = first; i < last; i++) p->Q_exponents[i] = INT_MIN / 2;
    }
    for (ptrdiff_t i = p->first_sector; i < p->end_sector && !is_cancelled(p); i++)
        add_sector(p, p->sectors + i, first, last);
    for (ptrdiff_t i = first; i < last; i++)
        if (entry(p->Q, i, i)->sign && entry(p->Q, i, i)->exponent > p->Q_exponents[i])
            p->Q_exponents[i] = entry(p->Q, i, i)->exponent;
}

/* Cholesky by tiles, from the left: completes the strip's tile in the column `panel`, which is -1
 * at first. The strip next to that column then completes its diagonal tile too. */
EXPORT void factorise_strip(program *p, ptrdiff_t strip) {
    ptrdiff_t size = p->tile_size, top = strip * size, rows = smaller(size, p->Q.rows - top);
    matrix Q = p->Q;
    if (p->panel >= 0) {
        ptrdiff_t left = p->panel * size;
        matrix tile = part(Q, top, left, rows, size);
        if (left)
            matrix_product(tile, part(Q, top, 0, rows, left),
                           transposed(part(Q, left, 0, size, left)), SUBTRACT | GRAM);
        matrix_solve(part(Q, left, left, size, size), transposed(tile));
    }
    if (strip != p->panel + 1) return;
    matrix corner = part(Q, top, top, rows, rows), done = part(Q, top, 0, rows, top);
    if (top) matrix_product(corner, done, transposed(done), SUBTRACT | LOWER | GRAM);
    if (note_lost_bits(p, matrix_cholesky(corner)))
        note_lost_bits(p, cancelled_bits(corner, p->Q_exponents + top));
}
