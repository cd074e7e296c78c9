/* Dividing one piece of zeroed memory among the blocks and the sectors. */
#include "block.h"

/* Without memory, it only counts. What is written here lies apart from the numbers, so that the
 * threads are first to touch those. */
typedef struct {
    char *memory;
    size_t used, used_for_numbers;
} arena;

static void *take_from(char *memory, size_t *used, size_t bytes) {
    void *start = memory ? memory + *used : NULL;
    *used += (bytes + 63) / 64 * 64;
    return start;
}

static void *take_records(arena *a, size_t bytes) { return take_from(a->memory, &a->used, bytes); }

static void *take(arena *a, size_t bytes) {
    return take_from(a->memory, &a->used_for_numbers, bytes);
}

static void take_fixed(arena *a, fixed_matrix *records, ptrdiff_t index, ptrdiff_t rows,
                       ptrdiff_t columns, int bits) {
    void *memory = take(a, fixed_bytes(rows, columns, bits));
    if (records) records[index] = fixed_in(memory, rows, columns, bits);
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
    s.T = take_records(a, given->stack_count * given->strip_count * sizeof *s.T);
    for (ptrdiff_t i = 0; i < given->stack_count * given->strip_count; i++) {
        const stack *rows = given->stacks + i / given->strip_count;
        const strip *columns = given->strips + i % given->strip_count;
        if (first_band(given, given->spans + columns->span) < rows->end_band)
            take_fixed(a, s.T, i, columns->width, rows->rows, p->Q.bits);
    }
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

static void take_factors(arena *a, block *b, int bits) {
    const given_sector *s = b->sector->given;
    ptrdiff_t bands = band_count(s);
    b->inverse = take_records(a, bands * (bands + 1) / 2 * sizeof *b->inverse);
    for (ptrdiff_t i = 0, index = 0; i < bands; i++)
        for (ptrdiff_t j = 0; j <= i; j++)
            take_fixed(a, b->inverse, index++, band_rows(b, i), band_rows(b, j), bits);
    b->tables = take_records(a, s->span_count * bands * sizeof *b->tables);
    for (ptrdiff_t i = 0; i < s->span_count; i++)
        for (ptrdiff_t j = first_band(s, s->spans + i); j < end_band(s, s->spans + i); j++)
            take_fixed(a, b->tables, i * bands + j, s->spans[i].width, band_rows(b, j), bits);
    b->powers = take(a, b->x.rows * sizeof *b->powers);
}

/* `row` and `area` count the entries of x and of X before the block, and are moved past it. */
static block new_block(arena *a, const program *p, const given_block *given, sector *s,
                       ptrdiff_t *row, ptrdiff_t *area) {
    ptrdiff_t rows = given->data.c.rows;
    int bits = p->Q.bits;
    block b = {.given = given, .sector = s, .x = part(p->x, *row, 0, rows, 1)};
    b.traces = part(p->traces, *row, 0, rows, 1);
    b.wanted_powers = p->row_powers + *row;
    *row += rows;
    b.c = take_copy(a, given->data.c, bits);
    for (int i = 0; i < 2; i++) {
        ptrdiff_t side = given->size * given->data.bases[i].rows;
        b.cones[i] = new_cone(a, p, take_copy(a, given->data.bases[i], bits), side, *area);
        *area += side * side;
    }
    matrix *vectors[] = {&b.u, &b.Y_traces, &b.X_traces, &b.d, &b.right};
    for (int i = 0; i < 5; i++) *vectors[i] = take_matrix(a, rows, 1, bits);
    take_factors(a, &b, bits);
    b.function_sum = take_matrix(a, s->given->function_count, 1, p->b.bits);
    b.sum = take_matrix(a, 1, 1, bits);
    return b;
}

static arena divide(program *p, arena a) {
    p->Q_exponents = take(&a, p->Q.rows * sizeof(int));
    p->sectors = take_records(&a, p->sector_count * sizeof(sector));
    p->blocks = take_records(&a, p->block_count * sizeof(block));
    for (ptrdiff_t i = 0; i < p->sector_count; i++) {
        sector s = new_sector(&a, p, p->given_sectors + i);
        if (!a.memory) continue;
        fill_copy(s.coefficients, s.given->coefficients);
        fill_copy(s.wide_coefficients, s.given->coefficients);
        p->sectors[i] = s;
    }
    for (ptrdiff_t i = 0, row = 0, area = 0; i < p->block_count; i++) {
        const given_block *given = p->given_blocks + i;
        sector counted = {.given = p->given_sectors + given->sector};
        block b = new_block(&a, p, given, a.memory ? p->sectors + given->sector : &counted, &row, &area);
        if (a.memory) p->blocks[i] = b;
    }
    return a;
}

/* Returns the bytes that are needed, and does nothing else if `memory` is NULL. */
EXPORT size_t lay_out(program *p, char *memory) {
    arena counted = divide(p, (arena){0});
    if (memory) divide(p, (arena){memory, 0, counted.used});
    return counted.used + counted.used_for_numbers;
}

/* Brings the block's c and its bases to the working precision. */
EXPORT void round_block(program *p, ptrdiff_t index) {
    const block *b = p->blocks + index;
    fill_copy(b->c, b->given->data.c);
    for (int i = 0; i < 2; i++) fill_copy(b->cones[i].basis, b->given->data.bases[i]);
}
