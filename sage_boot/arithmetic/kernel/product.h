/* Matrix products in fixed point.
 *
 * Each row of a and each column of b is scaled into (-1/2, 1/2) and cut into digits. The
 * multiplier takes no signs, so 1/2 is added to every entry and taken out of the sums:
 *     2 sum a b = 2 sum (a + 1/2)(b + 1/2) - sum (a + 1/2) - sum (b + 1/2) + terms / 2. */
#include "lanes.h"

#define STRIDE 4 /* ranges of the inner index begin and end at its multiples */
#define HALF ((uint64_t)1 << (DIGIT_BITS - 1))

/* LANES rows of a, or columns of b, in fixed point. */
typedef struct {
    signed_lanes exponent;
    int first, last;    /* entries outside this range of the inner index are zero */
    signed_lanes *size; /* [inner index]: the entries' exponents */
    lanes *digit;       /* [inner index][digit] */
    lanes *total;       /* [i][digit]: the sum of the entries from `first` up to STRIDE * i */
} panel;

INLINE ptrdiff_t panel_count(matrix m) { return (m.rows + LANES - 1) / LANES; }

INLINE matrix rows_of_panel(matrix m, ptrdiff_t index) {
    return part(m, index * LANES, 0, smaller(LANES, m.rows - index * LANES), m.columns);
}

/* The caller releases them. */
static panel *new_panels(ptrdiff_t count, matrix m) {
    ptrdiff_t digits = digits_for(m.bits);
    ptrdiff_t vectors = m.columns + (m.columns + m.columns / STRIDE + 2) * digits;
    panel *panels = allocate(count * (sizeof(panel) + vectors * sizeof(lanes)));
    for (ptrdiff_t i = 0; i < count; i++) {
        panel *p = panels + i;
        p->size = (signed_lanes *)(panels + count) + i * vectors;
        p->digit = (lanes *)p->size + m.columns;
        p->total = p->digit + m.columns * digits;
    }
    return panels;
}

INLINE void read_sizes(signed_lanes *size, matrix rows, int count) {
    for (int k = 0; k < rows.columns; k++)
        size[k] = exponents(load_heads((char *)entry(rows, 0, k), rows.row_step, count));
}

/* The runs of a panel are too short for the processor to see them coming. */
INLINE void prefetch(matrix m) {
    if (m.row_step * m.row_step < m.column_step * m.column_step) m = transposed(m);
    ptrdiff_t bytes = m.columns * m.column_step;
    if (m.column_step * m.column_step > 128 * 128) return;
    for (ptrdiff_t i = 0; i < m.rows; i++) {
        const char *run = (const char *)entry(m, i, bytes < 0 ? m.columns - 1 : 0);
        for (ptrdiff_t at = 0; at < (bytes < 0 ? -bytes : bytes); at += 64)
            __builtin_prefetch(run + at);
    }
}

/* Fills in only the sizes. */
static panel *measure_panels(panel *panels, matrix m) {
    if (m.rows) prefetch(rows_of_panel(m, 0));
    for (ptrdiff_t i = 0; i < panel_count(m); i++) {
        matrix rows = rows_of_panel(m, i);
        if (i + 1 < panel_count(m)) prefetch(rows_of_panel(m, i + 1));
        if (rows.rows == LANES)
            read_sizes(panels[i].size, rows, LANES);
        else
            read_sizes(panels[i].size, rows, (int)rows.rows);
    }
    return panels;
}

/* For each column, the exponent of its largest entry once every row is scaled to 1. */
static void column_sizes(int64_t *size, const panel *panels, matrix m) {
    signed_lanes relative[MAX_INNER];
    for (int k = 0; k < m.columns; k++) relative[k] = ALL(NO_EXPONENT);
    for (const panel *p = panels; p < panels + panel_count(m); p++) {
        signed_lanes largest = ALL(NO_EXPONENT / 4);
        for (int k = 0; k < m.columns; k++) largest = larger(largest, p->size[k]);
        for (int k = 0; k < m.columns; k++) relative[k] = larger(relative[k], p->size[k] - largest);
    }
    for (int k = 0; k < m.columns; k++) size[k] = largest_lane(relative[k]);
}

/* Turns the sizes into powers of two that make column k of a and row k of b alike. No row of a
 * and no column of b grows by them, so the error can only shrink. */
static void balance(int64_t *a_power, int64_t *b_power, ptrdiff_t count) {
    for (ptrdiff_t k = 0; k < count; k++) {
        int64_t left = a_power[k], right = b_power[k];
        bool is_zero = left < NO_EXPONENT / 2 || right < NO_EXPONENT / 2;
        a_power[k] = is_zero ? NO_EXPONENT : (right - left) / 2;
        b_power[k] = is_zero ? NO_EXPONENT : (left - right) / 2;
    }
}

INLINE bool counts(signed_lanes size) { return any(where_negative((lanes)(NO_EXPONENT / 2 - size))); }

INLINE void find_range(panel *p, int count, const int64_t *power) {
    signed_lanes largest = ALL(NO_EXPONENT);
    for (int k = 0; k < count; k++) largest = larger(largest, p->size[k] += power[k]);
    p->exponent = larger(largest, ALL(NO_EXPONENT / 4)) + 1;
    int first = 0, last = count;
    while (first < last && !counts(p->size[first])) first++;
    while (first < last && !counts(p->size[last - 1])) last--;
    p->first = first / STRIDE * STRIDE;
    p->last = first < last ? smaller((last + STRIDE - 1) / STRIDE * STRIDE, count) : 0;
}

INLINE lanes *total_before(const panel *p, int k, int digits) {
    return p->total + (k + STRIDE - 1) / STRIDE * digits;
}

INLINE void pack_panel(panel *p, matrix rows, int digits, int limbs) {
    lanes total[MAX_DIGITS], digit[MAX_DIGITS];
    for (int j = 0; j < digits; j++) total[j] = total_before(p, p->first, digits)[j] = (lanes){0};
    const panel own = *p; /* which the stores below cannot change */
    const signed_lanes exponent = own.exponent, *size = own.size;
    for (int k = own.first; k < own.last; k++) {
        batch x;
        load(&x, entry(rows, 0, k), rows.row_step, (int)rows.rows, limbs);
        to_shifted_digits(digit, x.word, (lanes)(exponent - size[k]), DIGIT_BITS, digits, limbs);
        add_half(digit, x.negative, DIGIT_BITS, digits);
        lanes *after = own.total + ((unsigned)k / STRIDE + 1) * digits;
        for (int j = 0; j < digits; j++) {
            after[j] = total[j] += digit[j];
            own.digit[k * digits + j] = as_factor(digit[j]);
        }
    }
}

static void pack(panel *panels, matrix m, const int64_t *power) {
    for (ptrdiff_t group = 0; group < panel_count(m); group += GROUP / LANES) {
        int end = smaller(group + GROUP / LANES, panel_count(m)), first = MAX_INNER, last = 0;
        for (panel *p = panels + group; p < panels + end; p++) {
            find_range(p, (int)m.columns, power);
            first = smaller(first, p->first);
            last = p->last > last ? p->last : last;
        }
        for (ptrdiff_t i = group; i < end; i++) {
            panels[i].first = first, panels[i].last = last;
            WITH_SIZES(m.bits, pack_panel, panels + i, rows_of_panel(m, i))
        }
    }
}

static void multiply_row(lanes *sum, const lanes *a, int row, const lanes *b, int terms, int count,
                         int digits) {
    if (row < 0) __builtin_unreachable();
    WITH_CONSTANT_UP_TO(UNROLLED_DIGITS, digits, multiply_digits, sum, a, row, b, terms, count)
}

/* Takes the offsets out of one row's sums over the inner range [first, last), and stores it. */
INLINE void finish_row(matrix target, ptrdiff_t top, ptrdiff_t left, lanes *sum, const panel *a,
                       int row, const panel *b, int first, int last, int mode, int digits,
                       int limbs) {
    const lanes *a_first = total_before(a, first, digits), *a_last = total_before(a, last, digits);
    const lanes *b_first = total_before(b, first, digits), *b_last = total_before(b, last, digits);
    lanes own[MAX_DIGITS + 1];
    for (int j = 0; j < digits; j++)
        own[j] = 2 * sum[j] - (a_last[j][row] - a_first[j][row]) - (b_last[j] - b_first[j]);
    own[digits] = 2 * sum[digits];
    own[digits - 1] += HALF * (last - first);
    batch result;
    from_signed_digits(&result, own, b->exponent + (a->exponent[row] - 1), digits, limbs);
    /* The offsets leave a residue even of a zero row or column, whose exponent cannot be stored. */
    lanes is_kept = where_negative((lanes)(NO_EXPONENT / 8 - result.exponent));
    for (int i = 0; i <= limbs; i++) result.word[i] &= is_kept;
    write_row(target, top + row, left, lanes_used(target, top + row, left, mode), &result, mode,
              limbs);
}

INLINE void multiply_panels(matrix target, ptrdiff_t top, const panel *a, ptrdiff_t left,
                            const panel *b, int mode, int digits, int limbs) {
    int first = a->first > b->first ? a->first : b->first, last = smaller(a->last, b->last);
    int rows = smaller(LANES, target.rows - top);
    if (first >= last) {
        for (int row = 0; row < rows && !(mode & (ADD | SUBTRACT)); row++)
            matrix_clear(part(target, top + row, left, 1, lanes_used(target, top + row, left, mode)));
        return;
    }
    int most = (1 << (63 - DIGIT_BITS)) / digits; /* terms whose halves fit a 64-bit column */
    int together = __builtin_constant_p(digits) ? ROWS_AT_ONCE(digits) : 1;
    for (int row = 0, taken; row < rows; row += taken) {
        lanes sums[MAX_DIGITS + 1];
        bool is_full = together > 1 && 2 * (rows - row) > together;
        taken = is_full ? smaller(together, rows - row) : 1;
        if (is_full)
            for (int j = 0; j < together * (digits + 1); j++) sums[j] = (lanes){0};
        else
            for (int j = 0; j <= digits; j++) sums[j] = (lanes){0};
        for (int k = first; k < last; k += most) {
            const lanes *x = a->digit + k * digits, *y = b->digit + k * digits;
            int terms = smaller(most, last - k);
            if (is_full)
                multiply_rows(sums, x, row, y, terms, digits);
            else
                multiply_row(sums, x, row, y, terms, lanes_used(target, top + row, left, mode),
                             digits);
        }
        for (int r = 0; r < taken; r++)
            finish_row(target, top, left, sums + r * (digits + 1), a, row + r, b, first, last, mode,
                       digits, limbs);
    }
}

static void multiply_all(matrix target, const panel *rows, const panel *b, int mode) {
    for (ptrdiff_t left = 0; left < target.columns; b++, left += LANES)
        for (ptrdiff_t top = mode & LOWER ? left : 0; top < target.rows; top += LANES)
            WITH_SIZES(target.bits, multiply_panels, target, top, rows + top / LANES, left, b, mode)
}

static const int64_t unbalanced[MAX_INNER];

static void product(matrix target, matrix a, matrix b, int mode) {
    bool is_square = a.data == b.data && a.rows == b.columns && a.row_step == b.column_step &&
                     a.column_step == b.row_step;
    panel *rows = measure_panels(new_panels(panel_count(a), a), a);
    if (is_square) {
        pack(rows, a, unbalanced);
        multiply_all(target, rows, rows, mode);
    } else {
        int64_t a_power[MAX_INNER], b_power[MAX_INNER];
        b = transposed(b);
        panel *columns = measure_panels(new_panels(panel_count(b), b), b);
        column_sizes(a_power, rows, a);
        column_sizes(b_power, columns, b);
        balance(a_power, b_power, a.columns);
        pack(columns, b, b_power);
        pack(rows, a, a_power);
        multiply_all(target, rows, columns, mode);
        release(columns);
    }
    release(rows);
}
