/* Floating-point arithmetic on LANES numbers at once, rounded towards zero.
 *
 * Masks come from shifts, since compilers turn wide comparisons into scalar code. */
#pragma once

#define NO_EXPONENT (-((int64_t)1 << 40)) /* of zero: below every other */

#define ALL(value) ((signed_lanes){0} + (value))

/* Calls `function(..., digits, limbs)`. The usual precisions, up to the path's SIZED_DIGITS, get
 * code of their own, which keeps a number in registers. */
#define WITH_SIZES(bits, function, ...) \
    switch (digits_for(bits) <= SIZED_DIGITS ? 256 * digits_for(bits) + limbs_for(bits) : 0) { \
        SIZED(2, 2, function, __VA_ARGS__) SIZED(3, 3, function, __VA_ARGS__) \
        SIZED(4, 4, function, __VA_ARGS__) SIZED(5, 4, function, __VA_ARGS__) \
        SIZED(6, 5, function, __VA_ARGS__) SIZED(7, 6, function, __VA_ARGS__) \
        SIZED(8, 7, function, __VA_ARGS__) SIZED(9, 7, function, __VA_ARGS__) \
        SIZED(10, 8, function, __VA_ARGS__) \
        default: function(__VA_ARGS__, digits_for(bits), limbs_for(bits)); \
    }
#define SIZED(digits, limbs, function, ...) \
    case 256 * digits + limbs: \
        if (digits <= SIZED_DIGITS) function(__VA_ARGS__, digits, limbs); \
        break;

typedef struct {
    lanes negative; /* all ones or zero */
    signed_lanes exponent;
    lanes word[MAX_LIMBS + 9]; /* word[0] continues the mantissa in word[1..limbs] downwards */
} batch;

INLINE lanes where_negative(lanes x) { return -(x >> 63); }
INLINE lanes where_nonzero(lanes x) { return where_negative(x | -x); }
INLINE lanes choose(lanes mask, lanes yes, lanes no) { return (yes & mask) | (no & ~mask); }
INLINE uint64_t mask_of(int width) { return ((uint64_t)1 << width) - 1; }
INLINE int smaller(ptrdiff_t a, ptrdiff_t b) { return (int)(a < b ? a : b); }

INLINE int64_t largest_lane(signed_lanes a) {
    int64_t largest = a[0];
    for (int lane = 1; lane < LANES; lane++) largest = a[lane] > largest ? a[lane] : largest;
    return largest;
}

INLINE signed_lanes exponents(lanes head) {
    return (signed_lanes)choose(-(head & 1), (lanes)((signed_lanes)head >> 32),
                                (lanes)ALL(NO_EXPONENT));
}

INLINE void load(batch *x, const void *first, ptrdiff_t step, int count, int limbs) {
    load_words(x->word, first, step, count, limbs + 1);
    x->negative = where_negative(x->word[0] << 32);
    x->exponent = exponents(x->word[0]);
    x->word[0] = (lanes){0};
}

INLINE void store(batch *x, void *first, ptrdiff_t step, int count, int limbs) {
    lanes head = (lanes)x->exponent << 32 | x->negative >> 32 | 1;
    x->word[0] = head & where_negative(x->word[limbs]);
    store_words(x->word, first, step, count, limbs + 1);
}

/* Moves word[0..limbs] down by each lane's number of bits, which only a zero may have negative. */
INLINE void shift_down(lanes *word, lanes shift, int limbs) {
    lanes kept = where_negative(shift - 64 * (limbs + 1)) & where_negative(word[limbs]);
    shift &= kept;
    for (int level = 0; level < 8; level++) {
        int step = 1 << level;
        if (step > limbs || !any(shift & -(uint64_t)(64 * step))) break;
        lanes moves = where_nonzero(shift & (64 * step));
        for (int i = 0; i <= limbs; i++)
            word[i] = choose(moves, i + step <= limbs ? word[i + step] : (lanes){0}, word[i]);
    }
    lanes bits = shift & 63, rest = 63 - bits;
    for (int i = 0; i < limbs; i++) word[i] = (word[i] >> bits | word[i + 1] << 1 << rest) & kept;
    word[limbs] = word[limbs] >> bits & kept;
}

INLINE void normalise(batch *x, int limbs) {
    lanes *word = x->word, nonzero = where_nonzero(word[limbs]);
    if (any(~nonzero)) {
        for (int i = 0; i < limbs; i++) nonzero |= where_nonzero(word[i]);
        for (lanes moves; any(moves = nonzero & ~where_nonzero(word[limbs]));) {
            for (int i = limbs; i > 0; i--) word[i] = choose(moves, word[i - 1], word[i]);
            word[0] &= ~moves;
            x->exponent -= (signed_lanes)(moves & 64);
        }
    }
    lanes bits = leading_zeros(word[limbs]), rest = 63 - bits;
    for (int i = limbs; i > 0; i--) word[i] = word[i] << bits | word[i - 1] >> 1 >> rest;
    word[0] <<= bits;
    x->exponent = (signed_lanes)choose(nonzero, (lanes)x->exponent - bits, (lanes)ALL(NO_EXPONENT));
}

/* x += y, which uses up y. */
INLINE void add_batch(batch *x, batch *y, int limbs) {
    lanes exponent = (lanes)larger(x->exponent, y->exponent) + 1;
    shift_down(x->word, exponent - (lanes)x->exponent, limbs);
    shift_down(y->word, exponent - (lanes)y->exponent, limbs);
    lanes flip = x->negative ^ y->negative, carry = flip & 1;
    for (int i = 0; i <= limbs; i++) {
        lanes a = x->word[i], b = y->word[i] ^ flip, sum = a + b + carry;
        carry = ((a & b) | ((a | b) & ~sum)) >> 63;
        x->word[i] = sum;
    }
    flip &= where_negative(x->word[limbs]);
    carry = flip & 1;
    for (int i = 0; i <= limbs; i++) {
        lanes a = x->word[i] ^ flip, sum = a + carry;
        carry = (a & ~sum) >> 63;
        x->word[i] = sum;
    }
    x->negative ^= flip;
    x->exponent = (signed_lanes)exponent;
    normalise(x, limbs);
}

/* Stores, adds or subtracts `value` at up to LANES entries of a row, and uses it up. */
INLINE void write_row(matrix target, ptrdiff_t row, ptrdiff_t column, int count, batch *value, int mode,
                 int limbs) {
    bigfloat *first = entry(target, row, column);
    if (mode & SUBTRACT) value->negative = ~value->negative;
    if (mode & (ADD | SUBTRACT)) {
        batch present;
        load(&present, first, target.column_step, count, limbs);
        add_batch(value, &present, limbs);
    }
    store(value, first, target.column_step, count, limbs);
}

/* The top width * digits bits of word[0..limbs], the lowest digit first. */
INLINE void to_digits(lanes *digit, const lanes *word, int width, int digits, int limbs) {
    for (int j = 0; j < digits; j++) {
        int offset = 64 * (limbs + 1) - width * (digits - j), i = offset / 64;
        lanes bits = word[i] >> offset % 64;
        if (offset % 64 > 64 - width) bits |= word[i + 1] << (64 - offset % 64);
        digit[j] = bits & mask_of(width);
    }
}

INLINE void to_factors(lanes *factor, const lanes *word, int digits, int limbs) {
    to_digits(factor, word, DIGIT_BITS, digits, limbs);
    for (int j = 0; j < digits; j++) factor[j] = as_factor(factor[j]);
}

/* to_digits, after moving the mantissa down as shift_down does. It uses up `word`. */
INLINE void to_shifted_digits(lanes *digit, lanes *word, lanes shift, int width, int digits,
                              int limbs) {
    if (!__builtin_constant_p(limbs) || limbs > 4) {
        shift_down(word, shift, limbs);
        to_digits(digit, word, width, digits, limbs);
        return;
    }
    /* For a short number it is cheaper to offer each word to each digit. */
#pragma GCC unroll 5
    for (int j = 0; j < digits; j++) {
        lanes bits = {0};
#pragma GCC unroll 4
        for (int i = 1; i <= limbs; i++) {
            int64_t offset = 64 * (limbs + 1 - i) - width * (digits - j);
            if (offset < 64) bits |= shifted_right(word[i], shift + offset);
            if (offset < 0) bits |= shifted_left(word[i], -offset - shift);
        }
        digit[j] = bits & mask_of(width);
    }
}

/* Turns the digits of a magnitude below 1/2 into those of 1/2 plus the signed number. */
INLINE void add_half(lanes *digit, lanes negative, int width, int digits) {
    lanes carry = {0};
    for (int j = 0; j < digits; j++) {
        lanes value = (digit[j] ^ negative) - negative + carry;
        if (j == digits - 1) value += (uint64_t)1 << (width - 1);
        carry = where_negative(value);
        digit[j] = value & mask_of(width);
    }
}

/* Brings digit[0..top-1], which may be negative or large, into range; digit[top] takes the rest. */
INLINE void carry_digits(lanes *digit, int top) {
    for (int j = 0; j < top; j++) {
        digit[j + 1] += (lanes)((signed_lanes)digit[j] >> DIGIT_BITS);
        digit[j] &= DIGIT_MASK;
    }
}

/* Sets x's mantissa and exponent to those of digit[0..digits] 2^(exponent - 52 digits), where
 * the digits are in range and the last is below 2^12. */
INLINE void from_digits(batch *x, const lanes *digit, signed_lanes exponent, int digits,
                        int limbs) {
    for (int i = 0; i <= limbs; i++) x->word[i] = (lanes){0};
    for (int j = 0; j <= digits; j++) {
        int offset = 64 * (limbs + 1) - 12 - DIGIT_BITS * (digits - j), i = offset / 64;
        x->word[i] |= digit[j] << offset % 64;
        if (j < digits && offset % 64 > 64 - DIGIT_BITS)
            x->word[i + 1] |= digit[j] >> (64 - offset % 64);
    }
    x->exponent = exponent + 12;
    normalise(x, limbs);
}

/* Sets x to the signed sum of digit[0..digits] 2^(exponent - 52 digits), which is used up. */
INLINE void from_signed_digits(batch *x, lanes *digit, signed_lanes exponent, int digits,
                               int limbs) {
    carry_digits(digit, digits);
    lanes negative = x->negative = where_negative(digit[digits]);
    for (int j = 0; j <= digits; j++) digit[j] = (digit[j] ^ negative) - negative;
    carry_digits(digit, digits);
    from_digits(x, digit, exponent, digits, limbs);
}

/* How many entries of this row, from `column` on, one vector holds. */
INLINE int lanes_used(matrix target, ptrdiff_t row, ptrdiff_t column, int mode) {
    return smaller(LANES, (mode & LOWER ? smaller(row + 1, target.columns) : target.columns) - column);
}

INLINE void add_sized(matrix target, matrix a, int mode, int digits, int limbs) {
    (void)digits;
    int count;
    batch x;
    for (ptrdiff_t i = 0; i < target.rows; i++)
        for (ptrdiff_t j = 0; (count = lanes_used(target, i, j, mode)) > 0; j += LANES) {
            load(&x, entry(a, i, j), a.column_step, count, limbs);
            write_row(target, i, j, count, &x, mode, limbs);
        }
}

static void add(matrix target, matrix a, int mode) {
    WITH_SIZES(target.bits, add_sized, target, a, mode)
}

INLINE void hadamard_sized(matrix target, matrix a, matrix b, int mode, int digits, int limbs) {
    int count;
    batch x, y;
    lanes x_digits[MAX_DIGITS], y_digits[MAX_DIGITS], sum[MAX_DIGITS + 1];
    for (ptrdiff_t i = 0; i < target.rows; i++)
        for (ptrdiff_t j = 0; (count = lanes_used(target, i, j, mode)) > 0; j += LANES) {
            load(&x, entry(a, i, j), a.column_step, count, limbs);
            if (j == 0 || b.column_step) { /* a repeated factor is read once */
                load(&y, entry(b, i, j), b.column_step, count, limbs);
                to_factors(y_digits, y.word, digits, limbs);
            }
            if (mode & (ADD | SUBTRACT) && !any(x.word[limbs] & y.word[limbs])) continue;
            to_factors(x_digits, x.word, digits, limbs);
            for (int w = 0; w <= digits; w++) sum[w] = (lanes){0};
            multiply_digits(sum, x_digits, -1, y_digits, 1, count, digits);
            carry_digits(sum, digits);
            x.negative ^= y.negative;
            from_digits(&x, sum, x.exponent + y.exponent, digits, limbs);
            write_row(target, i, j, count, &x, mode, limbs);
        }
}

static void hadamard(matrix target, matrix a, matrix b, int mode) {
    WITH_SIZES(target.bits, hadamard_sized, target, a, b, mode)
}

INLINE void hadamard_sum_sized(matrix target, const products *terms, int mode, int digits,
                               int limbs) {
    int count;
    batch x, y;
    lanes x_digits[MAX_DIGITS], y_digits[MAX_DIGITS], term[MAX_DIGITS + 1], sum[MAX_DIGITS + 1];
    for (ptrdiff_t i = 0; i < target.rows; i++)
        for (ptrdiff_t j = 0; (count = lanes_used(target, i, j, mode)) > 0; j += LANES) {
            const matrix *a = terms->a, *b = terms->b;
            signed_lanes largest = ALL(NO_EXPONENT / 4);
            for (int k = 0; k < terms->count; k++) {
                lanes left = load_heads((char *)entry(a[k], i, j), a[k].column_step, count);
                lanes right = load_heads((char *)entry(b[k], i, j), b[k].column_step, count);
                largest = larger(largest, exponents(left) + exponents(right));
            }
            for (int w = 0; w <= digits; w++) sum[w] = (lanes){0};
            for (int k = 0; k < terms->count; k++) {
                load(&x, entry(a[k], i, j), a[k].column_step, count, limbs);
                load(&y, entry(b[k], i, j), b[k].column_step, count, limbs);
                lanes shift = (lanes)(largest - x.exponent - y.exponent);
                to_shifted_digits(x_digits, x.word, shift, DIGIT_BITS, digits, limbs);
                to_factors(y_digits, y.word, digits, limbs);
                for (int w = 0; w < digits; w++) x_digits[w] = as_factor(x_digits[w]);
                for (int w = 0; w <= digits; w++) term[w] = (lanes){0};
                multiply_digits(term, x_digits, -1, y_digits, 1, count, digits);
                lanes negative = x.negative ^ y.negative;
                for (int w = 0; w <= digits; w++) sum[w] += (term[w] ^ negative) - negative;
            }
            from_signed_digits(&x, sum, largest + terms->power, digits, limbs);
            write_row(target, i, j, count, &x, mode, limbs);
        }
}

static void hadamard_sum(matrix target, const products *terms, int mode) {
    WITH_SIZES(target.bits, hadamard_sum_sized, target, terms, mode)
}
