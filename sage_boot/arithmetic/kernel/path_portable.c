/* The path for any 64-bit processor: the primitives in plain C, one lane at a time. */
#include "paths.h"

#define UNROLLED_DIGITS 10
#define SIZED_DIGITS 4
#define ROWS_AT_ONCE(digits) 1
#define PAIRED_DIGITS 4
#define PAIRED_ROWS(digits) 1
/* What add_halves adds each time, beside the halves. */
#define HIGH_BIAS 0
#define LOW_BIAS 0

/* A digit in the form that multiply_digits takes. */
INLINE lanes as_factor(lanes digit) { return digit; }

INLINE bool any(lanes mask) {
    uint64_t bits = 0;
    for (int lane = 0; lane < LANES; lane++) bits |= mask[lane];
    return bits;
}

/* Any count below 64 will do for a zero word. */
INLINE lanes leading_zeros(lanes words) {
    for (int lane = 0; lane < LANES; lane++) words[lane] = __builtin_clzll(words[lane] | 1);
    return words;
}

INLINE signed_lanes larger(signed_lanes a, signed_lanes b) {
    for (int lane = 0; lane < LANES; lane++) a[lane] = a[lane] > b[lane] ? a[lane] : b[lane];
    return a;
}

/* A count outside 0 to 63 gives zero. */
INLINE lanes shifted_right(lanes words, lanes count) {
    for (int lane = 0; lane < LANES; lane++)
        words[lane] = count[lane] < 64 ? words[lane] >> count[lane] : 0;
    return words;
}

INLINE lanes shifted_left(lanes words, lanes count) {
    for (int lane = 0; lane < LANES; lane++)
        words[lane] = count[lane] < 64 ? words[lane] << count[lane] : 0;
    return words;
}

/* words[i][lane] is word i of the number at data + lane * step; lanes from `count` are zero. */
INLINE void load_words(lanes *words, const char *data, ptrdiff_t step, int count, int length) {
    for (int lane = 0; lane < LANES; lane++)
        for (int i = 0; i < length; i++)
            words[i][lane] = lane < count ? ((const uint64_t *)(data + lane * step))[i] : 0;
}

INLINE lanes load_heads(const char *data, ptrdiff_t step, int count) {
    lanes heads;
    load_words(&heads, data, step, count, 1);
    return heads;
}

INLINE void store_words(const lanes *words, char *data, ptrdiff_t step, int count, int length) {
    for (int lane = 0; lane < count; lane++)
        for (int i = 0; i < length; i++) ((uint64_t *)(data + lane * step))[i] = words[i][lane];
}

/* Adds the upper half of sum_k a_k b_k to sum[0..digits], in the first `count` lanes. Column w
 * holds the products of digits i + j = digits - 1 + w. Each product in column 0 loses its low 52
 * bits, and lower columns are left out. `a_lane` is the lane of a that all lanes use, or -1. */
INLINE void multiply_digits(lanes *sum, const lanes *a, int a_lane, const lanes *b, int terms,
                            int count, int digits) {
    for (int lane = 0; lane < count; lane++) {
        uint128_t column[MAX_DIGITS];
        for (int w = 0; w < digits; w++) column[w] = 0;
        const uint64_t *x = (const uint64_t *)a + (a_lane < 0 ? lane : a_lane);
        const uint64_t *y = (const uint64_t *)b + lane;
        for (int k = 0; k < terms; k++, x += digits * LANES, y += digits * LANES) {
#pragma GCC unroll 10
            for (int w = 0; w < digits; w++) {
                uint128_t total = column[w];
#pragma GCC unroll 10
                for (int i = w; i < digits; i++) {
                    uint128_t product = (uint128_t)x[i * LANES] * y[(digits - 1 + w - i) * LANES];
                    total += w ? product : product & ~(uint128_t)DIGIT_MASK;
                }
                column[w] = total;
            }
        }
        for (int w = 0; w < digits; w++) {
            if (w) sum[w - 1][lane] += (uint64_t)column[w] & DIGIT_MASK;
            sum[w][lane] += (uint64_t)(column[w] >> DIGIT_BITS) & DIGIT_MASK;
            sum[w + 1][lane] += (uint64_t)(column[w] >> 2 * DIGIT_BITS);
        }
    }
}

/* multiply_digits for ROWS_AT_ONCE lanes of a, from `row` on, with digits + 1 sums for each. */
INLINE void multiply_rows(lanes *sum, const lanes *a, int row, const lanes *b, int terms,
                          int digits) {
    multiply_digits(sum, a, row, b, terms, LANES, digits);
}

/* Adds one factor to each lane's. */
INLINE lanes add_factors(lanes factors, const uint64_t *factor) { return factors + *factor; }

/* Adds the upper and the lower 52 bits of each lane's product. */
INLINE void add_halves(lanes *high, lanes *low, lanes x, lanes y, bool needs_low) {
    for (int lane = 0; lane < LANES; lane++) {
        (*high)[lane] += (uint64_t)((uint128_t)x[lane] * (y[lane] << (64 - DIGIT_BITS)) >> 64);
        if (needs_low) (*low)[lane] += x[lane] * y[lane] & DIGIT_MASK;
    }
}

#include "product.h"
#include "fixed_point.h"
#include "doubles.h"

const struct path portable_path = {"portable", add, hadamard, product, hadamard_sum, fix,
                                   fixed_times_fixed, combine_fixed, multiply_doubles, are_positive};
