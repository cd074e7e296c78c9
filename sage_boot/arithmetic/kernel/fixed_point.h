/* Products of matrices that are kept in fixed point, with half the multiplications.
 *
 * Each row is scaled into (-1/2, 1/2), 1/2 is added, and the result is cut into digits. Winograd's
 * sum over pairs of columns ("A new algorithm for inner product", IEEE Trans. Comput. 17, 1968),
 *     W(a, b) = sum (a_0 + b_1)(a_1 + b_0),
 * is the dot product plus a part of a alone and a part of b alone. So with z for a row of zeros,
 *     a.b = W(a, b) - W(a, z) - W(z, b) + W(z, z).
 *
 * A panel holds LANES rows: their exponents, W(z, b) - W(z, z) / 2, and then each column. */
#include "lanes.h"

#define SHORT_BITS (DIGIT_BITS - 1) /* of a digit, so that the sum of two fits the multiplier */
#define SHORT_HALF ((uint64_t)1 << (SHORT_BITS - 1))
#define VECTORS_IN_CACHE 192 /* of one operand, in the first level */
#define PANELS_IN_CACHE (32 / LANES) /* in the second */

INLINE lanes *panel_at(fixed_matrix m, ptrdiff_t row) {
    return (lanes *)m.memory + row / LANES * fixed_words_per_row(m.columns, m.bits);
}

INLINE lanes *own_part(lanes *panel) { return panel + 1; }
INLINE lanes *first_column(lanes *panel, int digits) { return panel + digits + 2; }

INLINE void set_zero_entry(lanes *digit, int digits) {
    for (int j = 0; j < digits; j++) digit[j] = as_factor((lanes)ALL(j + 1 < digits ? 0 : SHORT_HALF));
}

/* sum[0..digits] += value 2^bit */
INLINE void add_at_bit(lanes *sum, lanes value, int bit, int digits) {
    int place = bit / DIGIT_BITS, shift = bit % DIGIT_BITS;
    signed_lanes rest = (signed_lanes)value >> (DIGIT_BITS - shift);
    sum[place] += value << shift & DIGIT_MASK;
    if (place + 1 == digits || shift < 40) {
        sum[place + 1] += (lanes)rest;
    } else {
        sum[place + 1] += (lanes)rest & DIGIT_MASK;
        sum[place + 2] += (lanes)(rest >> DIGIT_BITS);
    }
}

/* The halves of products of short digits, by column, as in multiply_digits. low[0] stays unused. */
INLINE void clear_halves(lanes *high, lanes *low, int terms, int digits) {
#pragma GCC unroll 10
    for (int w = 0; w < digits; w++) {
        high[w] = (lanes){0} - (uint64_t)terms * (digits - w) * HIGH_BIAS;
        low[w] = (lanes){0} - (uint64_t)terms * (digits - w) * LOW_BIAS;
    }
}

INLINE void add_short_product(lanes *high, lanes *low, const lanes *x, const lanes *y, int digits) {
#pragma GCC unroll 10
    for (int w = 0; w < digits; w++) {
        lanes upper = high[w], lower = low[w];
#pragma GCC unroll 10
        for (int i = w; i < digits; i++) add_halves(&upper, &lower, x[i], y[digits - 1 + w - i], w);
        high[w] = upper, low[w] = lower;
    }
}

INLINE void place_halves(lanes *sum, const lanes *high, const lanes *low, int digits) {
#pragma GCC unroll 10
    for (int w = 0; w < digits; w++) {
        int bit = digits + 1 + SHORT_BITS * w;
        add_at_bit(sum, high[w], bit, digits);
        if (w) add_at_bit(sum, low[w], bit - DIGIT_BITS, digits);
    }
}

/* Adds W for `rows` lanes of a, from `row` on, to digits + 1 sums each. */
INLINE void add_pairs(lanes *sums, const lanes *a, ptrdiff_t a_step, int row, int rows,
                      const lanes *b, int pairs, int digits) {
    lanes high[MOST_PAIRED_ROWS][MAX_DIGITS], low[MOST_PAIRED_ROWS][MAX_DIGITS];
#pragma GCC unroll 4
    for (int r = 0; r < rows; r++) clear_halves(high[r], low[r], pairs, digits);
    const uint64_t *own = (const uint64_t *)a + row;
    for (int k = 0; k < pairs; k++, own += a_step * LANES, b += 2 * digits) {
#pragma GCC unroll 4
        for (int r = 0; r < rows; r++) {
            lanes x[MAX_DIGITS], y[MAX_DIGITS];
#pragma GCC unroll 10
            for (int i = 0; i < digits; i++) {
                x[i] = add_factors(b[digits + i], own + i * LANES + r);
                y[i] = add_factors(b[i], own + (digits + i) * LANES + r);
            }
            add_short_product(high[r], low[r], x, y, digits);
        }
    }
#pragma GCC unroll 4
    for (int r = 0; r < rows; r++) place_halves(sums + r * (digits + 1), high[r], low[r], digits);
}

INLINE void add_all_pairs_sized(lanes *sums, const lanes *a, ptrdiff_t a_step, int rows,
                                const lanes *b, ptrdiff_t pairs, int digits) {
    int together = __builtin_constant_p(digits) ? PAIRED_ROWS(digits) : 1;
    ptrdiff_t runs = pairs * 2 * digits / VECTORS_IN_CACHE + 1, run = (pairs + runs - 1) / runs;
    for (ptrdiff_t k = 0; k < pairs; k += run, a += run * a_step, b += run * 2 * digits) {
        int count = smaller(run, pairs - k), row = 0;
        for (; together > 1 && row + together <= rows; row += together)
            add_pairs(sums + row * (digits + 1), a, a_step, row, together, b, count, digits);
        for (; row < rows; row++)
            add_pairs(sums + row * (digits + 1), a, a_step, row, 1, b, count, digits);
        for (row = 0; k / run % 32 == 31 && row < rows; row++)
            carry_digits(sums + row * (digits + 1), digits);
    }
}

static void add_all_pairs(lanes *sums, const lanes *a, ptrdiff_t a_step, int rows, const lanes *b,
                          ptrdiff_t pairs, int digits) {
    WITH_CONSTANT_UP_TO(PAIRED_DIGITS, digits, add_all_pairs_sized, sums, a, a_step, rows, b, pairs)
}

INLINE void fix_panel(lanes *panel, matrix rows, int digits, int limbs) {
    int count = (int)rows.rows;
    signed_lanes largest = ALL(NO_EXPONENT / 4);
    for (ptrdiff_t k = 0; k < rows.columns; k++)
        largest = larger(largest, exponents(load_heads((char *)entry(rows, 0, k), rows.row_step, count)));
    panel[0] = (lanes)(largest += 1);
    lanes *column = first_column(panel, digits), digit[MAX_DIGITS];
    for (ptrdiff_t k = 0; k < rows.columns; k++, column += digits) {
        batch x;
        load(&x, entry(rows, 0, k), rows.row_step, count, limbs);
        to_shifted_digits(digit, x.word, (lanes)(largest - x.exponent), SHORT_BITS, digits, limbs);
        add_half(digit, x.negative, SHORT_BITS, digits);
        for (int j = 0; j < digits; j++) column[j] = as_factor(digit[j]);
    }
    if (rows.columns % 2) set_zero_entry(column, digits);
}

static void fix(fixed_matrix out, matrix a) {
    int digits = digits_for(a.bits);
    ptrdiff_t pairs = (a.columns + 1) / 2;
    lanes zeros[2 * MAX_DIGITS];
    set_zero_entry(zeros, digits), set_zero_entry(zeros + digits, digits);
    for (ptrdiff_t top = 0; top < a.rows; top += LANES) {
        lanes *panel = panel_at(out, top), *own = own_part(panel);
        WITH_SIZES(a.bits, fix_panel, panel, part(a, top, 0, smaller(LANES, a.rows - top), a.columns))
        memset(own, 0, (digits + 1) * sizeof *own);
        own[digits] -= (uint64_t)pairs / 2;
        own[digits - 1] -= (uint64_t)pairs % 2 << (DIGIT_BITS - 1);
        add_all_pairs(own, zeros, 0, 1, first_column(panel, digits), pairs, digits);
        carry_digits(own, digits);
    }
}

INLINE void multiply_fixed_panels(matrix target, ptrdiff_t top, lanes *a, ptrdiff_t left, lanes *b,
                                  ptrdiff_t pairs, int mode, int digits, int limbs) {
    int rows = smaller(LANES, target.rows - top);
    lanes sums[LANES * (MAX_DIGITS + 1)];
    for (int row = 0; row < rows; row++)
        for (int j = 0; j <= digits; j++)
            sums[row * (digits + 1) + j] = -own_part(b)[j] - own_part(a)[j][row];
    add_all_pairs(sums, first_column(a, digits), 2 * digits, rows, first_column(b, digits), pairs,
                  digits);
    for (int row = 0; row < rows; row++) {
        batch x;
        lanes own[MAX_DIGITS + 1];
        for (int j = 0; j <= digits; j++) own[j] = sums[row * (digits + 1) + j];
        from_signed_digits(&x, own, (signed_lanes)(b[0] + a[0][row]), digits, limbs);
        write_row(target, top + row, left, lanes_used(target, top + row, left, mode), &x, mode, limbs);
    }
}

static void fixed_times_fixed(matrix target, fixed_matrix a, fixed_matrix b, int mode) {
    ptrdiff_t pairs = (a.columns + 1) / 2;
    for (ptrdiff_t first = 0; first < a.rows; first += PANELS_IN_CACHE * LANES) {
        ptrdiff_t end = smaller(first + PANELS_IN_CACHE * LANES, a.rows);
        for (ptrdiff_t left = 0; left < b.rows; left += LANES)
            for (ptrdiff_t top = mode & LOWER && left > first ? left : first; top < end; top += LANES)
                WITH_SIZES(target.bits, multiply_fixed_panels, target, top, panel_at(a, top), left,
                           panel_at(b, left), pairs, mode)
    }
}

/* halves += the products of x and y, or their negatives; the lower halves follow the upper. */
INLINE void add_signed_product(lanes *halves, const lanes *x, const lanes *y, lanes negative,
                               int digits) {
    lanes high[MAX_DIGITS], low[MAX_DIGITS];
    clear_halves(high, low, 1, digits);
    add_short_product(high, low, x, y, digits);
    for (int w = 0; w < digits; w++) {
        halves[w] += (high[w] ^ negative) - negative;
        if (w) halves[digits + w] += (low[w] ^ negative) - negative;
    }
}

INLINE uint64_t lane_total(lanes x) {
    uint64_t total = 0;
    for (int lane = 0; lane < LANES; lane++) total += x[lane];
    return total;
}

/* One more column of zeros gives what the added halves contribute. */
INLINE void combine_sized(matrix target, matrix factors, fixed_matrix b, lanes *halves, int mode,
                          int digits, int limbs) {
    signed_lanes largest = ALL(NO_EXPONENT / 4);
    for (ptrdiff_t top = 0; top < b.rows; top += LANES) {
        lanes heads = load_heads((char *)entry(factors, 0, top), factors.column_step,
                                 smaller(LANES, b.rows - top));
        largest = larger(largest, exponents(heads) + (signed_lanes)*panel_at(b, top));
    }
    largest = ALL(largest_lane(largest));
    lanes zero[MAX_DIGITS], factor[MAX_DIGITS], *of_zero = halves + b.columns * 2 * digits;
    set_zero_entry(zero, digits);
    batch x;
    for (ptrdiff_t top = 0; top < b.rows; top += LANES) {
        lanes *panel = panel_at(b, top), *column = first_column(panel, digits);
        load(&x, entry(factors, 0, top), factors.column_step, smaller(LANES, b.rows - top), limbs);
        to_shifted_digits(factor, x.word, (lanes)(largest - x.exponent) - *panel, SHORT_BITS, digits,
                          limbs);
        for (int j = 0; j < digits; j++) factor[j] = as_factor(factor[j]);
        for (ptrdiff_t k = 0; k < b.columns; k++)
            add_signed_product(halves + k * 2 * digits, column + k * digits, factor, x.negative, digits);
        add_signed_product(of_zero, zero, factor, x.negative, digits);
    }
    for (ptrdiff_t left = 0; left < b.columns; left += LANES) {
        int count = smaller(LANES, b.columns - left);
        lanes totals[2 * MAX_DIGITS], sum[MAX_DIGITS + 1];
        for (int w = 0; w < 2 * digits; w++) {
            totals[w] = (lanes){0};
            for (int lane = 0; lane < count && w != digits; lane++)
                totals[w][lane] = lane_total(halves[(left + lane) * 2 * digits + w] - of_zero[w]);
        }
        for (int j = 0; j <= digits; j++) sum[j] = (lanes){0};
        place_halves(sum, totals, totals + digits, digits);
        from_signed_digits(&x, sum, largest, digits, limbs);
        write_row(target, 0, left, count, &x, mode, limbs);
    }
}

static void combine_fixed(matrix target, matrix factors, fixed_matrix b, int mode) {
    size_t bytes = (b.columns + 1) * 2 * digits_for(b.bits) * sizeof(lanes);
    lanes *halves = memset(allocate(bytes), 0, bytes);
    WITH_SIZES(target.bits, combine_sized, target, factors, b, halves, mode)
    release(halves);
}
