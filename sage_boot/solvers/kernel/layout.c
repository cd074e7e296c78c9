/* Dividing one piece of zeroed memory among the blocks and the sectors. */
#include "block.h"

/* Without memory, it only counts. */
typedef struct {
    char *memory;
    size_t used;
} arena;

static void *take(arena *a, size_t bytes) {
    void *start = a->memory ? a->memory + a->used : NULL;
    a->used += (bytes + 63) / 64 * 64;
    return start;
}

static matrix take_matrix(arena *a, ptrdiff_t rows, ptrdiff_t columns, int bits) {
    return dense(take(a, rows * columns * bf_size(limbs_for(bits))), rows, columns, bits);
}

static matrix take_copy(arena *a, matrix given, int bits) {
    if (limbs_for(bits) == limbs_for(given.bits)) return given.bits = bits, given;
    return take_matrix(a, given.rows, given.columns, bits);
}

static void fill_copy(matrix copy, matrix given) {
    if (copy.data != given.data) matrix_convert(copy, given);
}

static sector new_sector(arena *a, const program *p, const given_sector *given) {
    ptrdiff_t functions = given->function_count;
    sector s = {.given = given};
    s.coefficients = take_copy(a, given->coefficients, p->Q.bits);
    s.wide_coefficients = take_copy(a, given->coefficients, p->b.bits);
    s.T = transposed(take_matrix(a, functions, given->entry_count * given->point_count, p->Q.bits));
    s.gram = dense(entry(p->grams, given->gram_offset, 0), functions, functions, p->Q.bits);
    s.vector = take_matrix(a, functions, 1, p->Q.bits);
    s.wide_vector = take_matrix(a, functions, 1, p->b.bits);
    return s;
}

static cone new_cone(arena *a, const program *p, matrix basis, ptrdiff_t side, ptrdiff_t offset) {
    int bits = p->Q.bits;
    cone k = {.basis = basis};
    k.X = dense(entry(p->X, offset, 0), side, side, bits);
    k.Y = dense(entry(p->Y, offset, 0), side, side, bits);
    matrix *matrices[] = {&k.W, &k.U, &k.WU, &k.J};
    double **doubles[] = {&k.white_Y, &k.white_dX, &k.white_dY, &k.aim};
    for (int i = 0; i < 4; i++) {
        *matrices[i] = take_matrix(a, side, side, bits);
        *doubles[i] = take(a, side * side * sizeof(double));
    }
    return k;
}

/* `row` and `area` count the entries of x and of X before the block, and are moved past it. */
static block new_block(arena *a, const program *p, const given_block *given, matrix *tables,
                       ptrdiff_t *row, ptrdiff_t *area) {
    const given_sector *s = p->given_sectors + given->sector;
    ptrdiff_t rows = given->data.c.rows;
    int bits = p->Q.bits;
    block b = {.given = given, .x = part(p->x, *row, 0, rows, 1)};
    b.traces = part(p->traces, *row, 0, rows, 1);
    *row += rows;
    b.data.c = take_copy(a, given->data.c, bits);
    b.data.tables = tables;
    for (ptrdiff_t i = 0; i < s->span_count; i++) {
        matrix table = take_copy(a, given->data.tables[i], bits);
        if (a->memory) b.data.tables[i] = table;
    }
    for (int i = 0; i < 2; i++) {
        ptrdiff_t side = given->size * given->data.bases[i].rows;
        b.data.bases[i] = take_copy(a, given->data.bases[i], bits);
        b.cones[i] = new_cone(a, p, b.data.bases[i], side, *area);
        *area += side * side;
    }
    matrix *vectors[] = {&b.u, &b.Y_traces, &b.X_traces, &b.d, &b.right};
    for (int i = 0; i < 5; i++) *vectors[i] = take_matrix(a, rows, 1, bits);
    b.S = take_matrix(a, rows, rows, bits);
    b.function_sum = take_matrix(a, s->function_count, 1, p->b.bits);
    b.sum = take_matrix(a, 1, 1, bits);
    return b;
}

/* Returns the bytes that are needed, and does nothing else if `memory` is NULL. */
EXPORT size_t lay_out(program *p, char *memory) {
    arena a = {memory, 0};
    p->Q_exponents = take(&a, p->Q.rows * sizeof(int));
    p->sectors = take(&a, p->sector_count * sizeof(sector));
    p->blocks = take(&a, p->block_count * sizeof(block));
    /* What is written here lies together, so that the threads are first to touch the rest. */
    ptrdiff_t table_count = 0;
    for (ptrdiff_t i = 0; i < p->block_count; i++)
        table_count += p->given_sectors[p->given_blocks[i].sector].span_count;
    matrix *tables = take(&a, table_count * sizeof *tables);
    for (ptrdiff_t i = 0; i < p->sector_count; i++) {
        sector s = new_sector(&a, p, p->given_sectors + i);
        if (!memory) continue;
        fill_copy(s.coefficients, s.given->coefficients);
        fill_copy(s.wide_coefficients, s.given->coefficients);
        p->sectors[i] = s;
    }
    for (ptrdiff_t i = 0, row = 0, area = 0; i < p->block_count; i++) {
        block b = new_block(&a, p, p->given_blocks + i, tables, &row, &area);
        if (!memory) continue;
        b.sector = p->sectors + b.given->sector;
        p->blocks[i] = b;
        tables += b.sector->given->span_count;
    }
    return a.used;
}

/* Brings the block's data to the working precision. */
EXPORT void round_block(program *p, ptrdiff_t index) {
    const block *b = p->blocks + index;
    const samples *given = &b->given->data;
    fill_copy(b->data.c, given->c);
    for (int i = 0; i < 2; i++) fill_copy(b->data.bases[i], given->bases[i]);
    for (ptrdiff_t i = 0; i < b->sector->given->span_count; i++)
        fill_copy(b->data.tables[i], given->tables[i]);
}
