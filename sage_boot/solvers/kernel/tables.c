/* A block's tables and its Schur factor in fixed point, and all that is multiplied by them.
 *
 * Both are cut into bands of rows. Fixed point needs those rows to be of one size, so row p is
 * divided by 2^powers[p], which is about the root of S_pp. */
#include "block.h"

/* The tables are fixed again once some rows have moved against others by so many bits. */
#define LARGEST_DRIFT 20

static matrix band_of(matrix row, const block *b, ptrdiff_t band) {
    return part(row, 0, band_start(b, band), 1, band_rows(b, band));
}

/* Returns a new row: the column times 2^(sign powers). */
static matrix scaled_row(matrix column, const block *b, int sign) {
    matrix row = like(transposed(column));
    matrix_copy(row, transposed(column));
    matrix_scale_columns(row, b->powers, sign);
    return row;
}

/* Cuts a row into its bands. The caller releases them. */
static fixed_matrix *fixed_bands(matrix row, const block *b) {
    ptrdiff_t count = band_count(b->sector->given);
    size_t bytes = fixed_bytes(1, band_rows(b, 0), row.bits);
    fixed_matrix *bands = allocate(count * (sizeof *bands + bytes));
    for (ptrdiff_t i = 0; i < count; i++) {
        bands[i] = fixed_in((char *)(bands + count) + i * bytes, 1, band_rows(b, i), row.bits);
        fixed_assign(bands[i], band_of(row, b, i));
    }
    return bands;
}

#define FOR_EACH_BAND(band, at, owner) \
    for (ptrdiff_t band = first_band((owner)->sector->given, at); \
         band < end_band((owner)->sector->given, at); band++)

static void fix_tables(block *b) {
    ptrdiff_t points = b->cones->basis.columns;
    FOR_EACH_SPAN(at, b) FOR_EACH_BAND(band, at, b) {
        matrix table = b->given->data.tables[at - b->sector->given->spans];
        ptrdiff_t start = band_start(b, band), rows = band_rows(b, band);
        ptrdiff_t offset = at->first_entry * points - start, top = offset > 0 ? offset : 0;
        ptrdiff_t count = smaller(rows, offset + table.rows) - top;
        matrix own = (count < rows ? matrix_zeros : matrix_new)(rows, at->width, b->u.bits);
        matrix_convert(part(own, top, 0, count, at->width),
                       part(table, top - offset, 0, count, at->width));
        matrix_scale_columns(transposed(own), b->powers + start, -1);
        fixed_assign(*table_at(b, at, band), transposed(own));
        matrix_free(own);
    }
    b->has_tables = true;
}

static void follow_diagonal(int *powers, matrix S) {
    int least = INT_MAX, most = INT_MIN;
    for (ptrdiff_t i = 0; i < S.rows; i++) {
        int drift = entry(S, i, i)->exponent / 2 - powers[i];
        least = drift < least ? drift : least, most = drift > most ? drift : most;
    }
    for (ptrdiff_t i = 0; most - least > LARGEST_DRIFT && i < S.rows; i++)
        powers[i] = entry(S, i, i)->exponent / 2;
}

/* Takes the lower triangle of the Schur complement, and uses it up. Tells whether it is positive. */
bool set_schur_factor(program *p, block *b, matrix S) {
    follow_diagonal(b->wanted_powers, S);
    if (!note_lost_bits(p, matrix_cholesky(S))) return false;
    if (!b->has_tables || memcmp(b->powers, b->wanted_powers, S.rows * sizeof(int))) {
        memcpy(b->powers, b->wanted_powers, S.rows * sizeof(int));
        fix_tables(b);
    }
    matrix_invert_factor(S);
    for (ptrdiff_t i = 0; i < band_count(b->sector->given); i++)
        for (ptrdiff_t j = 0; j <= i; j++) {
            matrix own = part(S, band_start(b, i), band_start(b, j), band_rows(b, i), band_rows(b, j));
            matrix_scale_columns(own, b->powers + band_start(b, j), 1);
            fixed_assign(*inverse_at(b, i, j), own);
        }
    return true;
}

/* Returns a new row: L^-1 times the column. */
matrix whitened_vector(const block *b, matrix column) {
    matrix row = scaled_row(column, b, -1);
    fixed_matrix *bands = fixed_bands(row, b);
    for (ptrdiff_t i = 0; i < band_count(b->sector->given); i++)
        for (ptrdiff_t j = 0; j <= i; j++)
            fixed_product(band_of(row, b, i), bands[j], *inverse_at(b, i, j), j ? ADD : SET);
    release(bands);
    return row;
}

/* u = S^-1 right */
void solve_schur(block *b) {
    matrix half = whitened_vector(b, b->right), u = transposed(b->u);
    for (ptrdiff_t i = 0; i < band_count(b->sector->given); i++)
        for (ptrdiff_t j = 0; j <= i; j++)
            fixed_combination(band_of(u, b, j), band_of(half, b, i), *inverse_at(b, i, j),
                              j < i ? ADD : SET);
    matrix_scale_columns(u, b->powers, -1);
    matrix_free(half);
}

static matrix functions_of(matrix column, const span *at) {
    return part(transposed(column), 0, at->first_function, 1, at->width);
}

/* out +-= B v, for the v that `spread_to_sectors` last had. */
void apply_tables(matrix out, const block *b, int mode) {
    matrix row = matrix_zeros(1, out.rows, out.bits);
    FOR_EACH_SPAN(at, b) FOR_EACH_BAND(band, at, b)
        fixed_combination(band_of(row, b, band), functions_of(b->sector->vector, at),
                          *table_at(b, at, band), ADD);
    matrix_scale_columns(row, b->powers, 1);
    matrix_add(transposed(out), row, mode);
    matrix_free(row);
}

/* Leaves the block's share of B^T u for `add_up_columns`. */
void apply_transposed_tables(block *b) {
    matrix row = scaled_row(b->u, b, 1);
    fixed_matrix *bands = fixed_bands(row, b);
    b->function_sum = dense(b->function_sum.data, b->function_sum.rows, 1, row.bits);
    FOR_EACH_SPAN(at, b) FOR_EACH_BAND(band, at, b)
        fixed_product(functions_of(b->function_sum, at), bands[band], *table_at(b, at, band),
                      band > first_band(b->sector->given, at) ? ADD : SET);
    release(bands);
    matrix_free(row);
}

/* One band of the block's L^-1 times a strip of its tables. */
static void whiten_band(matrix out, const block *b, ptrdiff_t band, const strip *columns) {
    const span *at = b->sector->given->spans + columns->span;
    int mode = SET;
    FOR_EACH_BAND(j, at, b) {
        if (j > band) break;
        fixed_matrix table = fixed_rows(*table_at(b, at, j), columns->first, columns->width);
        fixed_product(out, *inverse_at(b, band, j), table, mode);
        mode = ADD;
    }
    if (mode == SET) matrix_clear(out);
}

/* One part of a sector's T. */
EXPORT void whiten_tables(program *p, ptrdiff_t job) {
    const sector *s = p->sectors + job % p->sector_count;
    ptrdiff_t index = job / p->sector_count, top = 0;
    const stack *rows = s->given->stacks + index / s->given->strip_count;
    const strip *columns = s->given->strips + index % s->given->strip_count;
    matrix whitened = matrix_new(rows->rows, columns->width, p->Q.bits);
    for (ptrdiff_t i = rows->first_member; i < rows->end_member; i++)
        for (ptrdiff_t band = rows->first_band; band < rows->end_band; band++) {
            const block *b = p->blocks + s->given->members[i];
            whiten_band(part(whitened, top, 0, band_rows(b, band), columns->width), b, band, columns);
            top += band_rows(b, band);
        }
    fixed_assign(s->T[index], transposed(whitened));
    matrix_free(whitened);
}

/* One tile of a sector's T^T T, on the diagonal or below it, and its mirror image. */
EXPORT void compute_gram_tile(program *p, ptrdiff_t job) {
    const sector *s = p->sectors + job % p->sector_count;
    const given_sector *g = s->given;
    ptrdiff_t i = job / p->sector_count / g->strip_count, j = job / p->sector_count % g->strip_count;
    ptrdiff_t top = g->spans[g->strips[i].span].first_function + g->strips[i].first;
    ptrdiff_t left = g->spans[g->strips[j].span].first_function + g->strips[j].first;
    matrix tile = matrix_zeros(g->strips[i].width, g->strips[j].width, p->Q.bits);
    for (ptrdiff_t k = 0; k < g->stack_count; k++) {
        const fixed_matrix *parts = s->T + k * g->strip_count;
        if (parts[i].rows) fixed_product(tile, parts[i], parts[j], i == j ? ADD | LOWER : ADD);
    }
    if (i == j) matrix_mirror(tile);
    matrix_copy(part(s->gram, top, left, tile.rows, tile.columns), tile);
    if (i != j) matrix_copy(part(s->gram, left, top, tile.columns, tile.rows), transposed(tile));
    matrix_free(tile);
}
