/* Storage, conversions, and the choice of instruction set. */
#include <stdlib.h>

#include "paths.h"

static const struct path *chosen = &portable_path;
static bool kept_portable;

bool is_kept_portable(void) { return kept_portable; }

static bool is_supported(const struct path *path) {
#ifdef __x86_64__
    if (path == &ifma_path)
        return __builtin_cpu_supports("avx512ifma") && __builtin_cpu_supports("avx512dq") &&
               __builtin_cpu_supports("avx512cd") && __builtin_cpu_supports("avx512vl");
    if (path == &avx2_path) return __builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma");
#endif
    return path == &portable_path;
}

/* Chooses the path of that name, or the fastest for "". Returns its name, or NULL if the
 * processor lacks it. */
EXPORT const char *choose_path(const char *name) {
    const struct path *paths[] = {
#ifdef __x86_64__
        &ifma_path,
        &avx2_path,
#endif
        &portable_path};
    kept_portable = !strcmp(name, portable_path.name);
    for (size_t i = 0; i < sizeof paths / sizeof *paths; i++)
        if (is_supported(paths[i]) && (!*name || !strcmp(name, paths[i]->name)))
            return (chosen = paths[i])->name;
    return NULL;
}

matrix matrix_new(ptrdiff_t rows, ptrdiff_t columns, int bits) {
    return dense(allocate(rows * columns * bf_size(limbs_for(bits))), rows, columns, bits);
}

matrix matrix_zeros(ptrdiff_t rows, ptrdiff_t columns, int bits) {
    matrix m = matrix_new(rows, columns, bits);
    matrix_clear(m);
    return m;
}

void matrix_free(matrix m) { release(m.data); }

static bool has_dense_rows(matrix m) { return m.column_step == bf_size(limbs_for(m.bits)); }

void matrix_clear(matrix m) {
    ptrdiff_t run = has_dense_rows(m) && m.columns ? m.columns : 1;
    for (ptrdiff_t i = 0; i < m.rows; i++)
        for (ptrdiff_t j = 0; j < m.columns; j += run)
            memset(entry(m, i, j), 0, run * bf_size(limbs_for(m.bits)));
}

INLINE void copy_entries(matrix target, matrix a, bool is_strictly_lower, int limbs) {
    for (ptrdiff_t i = 0; i < a.rows; i++)
        for (ptrdiff_t j = 0; j < (is_strictly_lower ? i : a.columns); j++)
            memcpy(entry(target, i, j), entry(a, i, j), bf_size(limbs));
}

void matrix_copy(matrix target, matrix a) {
    if (a.columns > 1 && has_dense_rows(target) && has_dense_rows(a))
        for (ptrdiff_t i = 0; i < a.rows; i++)
            memcpy(entry(target, i, 0), entry(a, i, 0), a.columns * a.column_step);
    else
        WITH_CONSTANT_UP_TO(8, limbs_for(a.bits), copy_entries, target, a, false)
}

void matrix_mirror(matrix m) {
    WITH_CONSTANT_UP_TO(8, limbs_for(m.bits), copy_entries, transposed(m), m, true)
}

void matrix_convert(matrix target, matrix a) {
    for (ptrdiff_t i = 0; i < a.rows; i++)
        for (ptrdiff_t j = 0; j < a.columns; j++)
            bf_convert(entry(target, i, j), limbs_for(target.bits), entry(a, i, j),
                       limbs_for(a.bits));
}

matrix matrix_converted(matrix a, int bits) {
    matrix m = matrix_new(a.rows, a.columns, bits);
    matrix_convert(m, a);
    return m;
}

void matrix_negate(matrix m) {
    for (ptrdiff_t i = 0; i < m.rows; i++)
        for (ptrdiff_t j = 0; j < m.columns; j++) entry(m, i, j)->sign *= -1;
}

void matrix_shift(matrix m, int power) {
    for (ptrdiff_t i = 0; i < m.rows; i++)
        for (ptrdiff_t j = 0; j < m.columns; j++) bf_shift(entry(m, i, j), power);
}

void matrix_scale_columns(matrix m, const int *powers, int sign) {
    for (ptrdiff_t i = 0; i < m.rows; i++)
        for (ptrdiff_t j = 0; j < m.columns; j++) bf_shift(entry(m, i, j), sign * powers[j]);
}

/* Numbers below the normal doubles become zero. The caller rules out those above. */
void symmetric_to_doubles(double *out, matrix lower, int power) {
    int top = limbs_for(lower.bits) - 1;
    for (ptrdiff_t i = 0; i < lower.rows; i++)
        for (ptrdiff_t j = 0; j <= i; j++) {
            const bigfloat *x = entry(lower, i, j);
            int64_t biased = (int64_t)x->exponent + power + 1022;
            uint64_t word = (uint64_t)(x->sign < 0) << 63 | (uint64_t)biased << 52;
            word = x->sign && biased > 0 ? word | x->limb[top] << 1 >> 12 : 0;
            memcpy(out + i * lower.rows + j, &word, 8);
            memcpy(out + j * lower.rows + i, &word, 8);
        }
}

void matrix_from_doubles(matrix out, const double *a, int power) {
    int top = limbs_for(out.bits) - 1;
    matrix_clear(out);
    for (ptrdiff_t i = 0; i < out.rows; i++)
        for (ptrdiff_t j = 0; j < out.columns; j++) {
            uint64_t word;
            memcpy(&word, a++, 8);
            int biased = word >> 52 & 0x7ff;
            if (!biased) continue;
            bigfloat *x = entry(out, i, j);
            x->sign = word >> 63 ? -1 : 1;
            x->exponent = biased - 1022 + power;
            x->limb[top] = word << 11 | (uint64_t)1 << 63;
        }
}

void doubles_product(double *out, const double *a, const double *b, ptrdiff_t size) {
    chosen->doubles_product(out, a, b, size);
}

bool doubles_are_positive(double *a, ptrdiff_t size) { return chosen->are_positive(a, size); }

/* Vectors run along rows, so a tall and narrow target is better turned. */
static bool is_better_turned(matrix target, int mode) {
    return !(mode & LOWER) && target.row_step && target.columns < GROUP &&
           target.rows > target.columns;
}

void matrix_add(matrix target, matrix a, int mode) {
    if (is_better_turned(target, mode)) target = transposed(target), a = transposed(a);
    chosen->add(target, a, mode);
}

void matrix_hadamard(matrix target, matrix a, matrix b, int mode) {
    if (is_better_turned(target, mode))
        target = transposed(target), a = transposed(a), b = transposed(b);
    chosen->hadamard(target, a, b, mode);
}

void matrix_hadamard_sum(matrix target, const matrix *a, const matrix *b, int count, int power,
                         int mode) {
    for (int first = 0; first < count; first += MAX_TERMS, mode |= mode & SUBTRACT ? 0 : ADD) {
        int taken = count - first < MAX_TERMS ? count - first : MAX_TERMS;
        products sum = {a + first, b + first, taken, power};
        chosen->hadamard_sum(target, &sum, mode);
    }
}

void matrix_column_dots(matrix row, matrix a, matrix b, int mode) {
    matrix *rows = allocate(2 * a.rows * sizeof *rows);
    for (ptrdiff_t i = 0; i < a.rows; i++)
        rows[i] = part(a, i, 0, 1, a.columns), rows[a.rows + i] = part(b, i, 0, 1, b.columns);
    matrix_hadamard_sum(row, rows, rows + a.rows, (int)a.rows, 0, mode);
    release(rows);
}

void matrix_add_dot(bigfloat *sum, matrix a, matrix b) {
    if (a.columns == 1) a = transposed(a), b = transposed(b);
    matrix row = matrix_zeros(1, a.columns, a.bits);
    matrix_column_dots(row, a, b, SET);
    for (ptrdiff_t j = 0; j < row.columns; j++)
        bf_add(sum, sum, entry(row, 0, j), limbs_for(a.bits));
    matrix_free(row);
}

/* The caller releases its memory. */
static fixed_matrix fixed_copy(matrix a) {
    fixed_matrix copy = {allocate(fixed_bytes(a.rows, a.columns, a.bits)), a.rows, a.columns, a.bits};
    fixed_assign(copy, a);
    return copy;
}

static void gram_product(matrix target, matrix a, matrix b, int mode) {
    fixed_matrix rows = fixed_copy(a), columns = mode & LOWER ? rows : fixed_copy(transposed(b));
    fixed_product(target, rows, columns, mode);
    if (!(mode & LOWER)) release(columns.memory);
    release(rows.memory);
}

void matrix_product(matrix target, matrix a, matrix b, int mode) {
    RETURN_IF_OUT_OF_MEMORY();
    if (is_better_turned(target, mode)) {
        matrix_product(transposed(target), transposed(b), transposed(a), mode);
        return;
    }
    ptrdiff_t pieces = a.columns ? (a.columns + MAX_INNER - 1) / MAX_INNER : 1;
    for (ptrdiff_t piece = 0; piece < pieces; piece++) {
        ptrdiff_t first = a.columns * piece / pieces;
        ptrdiff_t count = a.columns * (piece + 1) / pieces - first;
        (mode & GRAM ? gram_product : chosen->product)(target, part(a, 0, first, a.rows, count),
                                                       part(b, first, 0, count, b.columns), mode);
        if (!(mode & SUBTRACT)) mode |= ADD;
    }
}

#define VECTOR_BYTES (8 * GROUP)

size_t fixed_bytes(ptrdiff_t rows, ptrdiff_t columns, int bits) {
    return ((rows + GROUP - 1) / GROUP * fixed_words_per_row(columns, bits) + 1) * VECTOR_BYTES;
}

fixed_matrix fixed_in(void *memory, ptrdiff_t rows, ptrdiff_t columns, int bits) {
    uintptr_t aligned = (uintptr_t)memory + -(uintptr_t)memory % VECTOR_BYTES;
    return (fixed_matrix){(void *)aligned, rows, columns, bits};
}

void fixed_assign(fixed_matrix out, matrix a) { chosen->fix(out, a); }

fixed_matrix fixed_rows(fixed_matrix m, ptrdiff_t first, ptrdiff_t count) {
    m.memory = (uint64_t *)m.memory + first * fixed_words_per_row(m.columns, m.bits);
    m.rows = count;
    return m;
}

void fixed_product(matrix target, fixed_matrix a, fixed_matrix b, int mode) {
    chosen->fixed_product(target, a, b, mode);
}

void fixed_combination(matrix row, matrix factors, fixed_matrix b, int mode) {
    /* So many products of digits add up in 63 bits. */
    ptrdiff_t most = (1 << (63 - DIGIT_BITS)) / digits_for(b.bits) / GROUP * GROUP;
    for (ptrdiff_t first = 0; first < b.rows; first += most, mode |= mode & SUBTRACT ? 0 : ADD) {
        ptrdiff_t count = b.rows - first < most ? b.rows - first : most;
        chosen->combine(row, part(factors, 0, first, 1, count), fixed_rows(b, first, count), mode);
    }
}
