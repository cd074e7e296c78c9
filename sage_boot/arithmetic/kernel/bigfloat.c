/* Arithmetic on single numbers. */
#include "bigfloat.h"

#include <math.h>

#define TOP_BIT ((uint64_t)1 << 63)

/* The high word of (high, low) << shift, and the low word of (high, low) >> shift. */
INLINE uint64_t funnel_left(uint64_t high, uint64_t low, unsigned shift) {
    return high << shift | low >> 1 >> (63 - shift);
}

INLINE uint64_t funnel_right(uint64_t high, uint64_t low, unsigned shift) {
    return low >> shift | high << 1 << (63 - shift);
}

static void carry_rounding(bigfloat *r, int limbs) {
    for (int i = 1; i < limbs; i++)
        if (++r->limb[i]) return;
    r->limb[limbs - 1] = TOP_BIT;
    r->exponent++;
}

/* Rounds the fraction in words[0..limbs], whose top word is not zero; `below` continues it. */
INLINE void round_words(bigfloat *r, int sign, int exponent, const uint64_t *words, uint64_t below,
                        int limbs) {
    unsigned shift = __builtin_clzll(words[limbs]);
    uint64_t round_up = funnel_left(words[0], below, shift) >> 63;
    for (int i = 0; i < limbs; i++) r->limb[i] = funnel_left(words[i + 1], words[i], shift);
    r->sign = sign;
    r->exponent = exponent - (int)shift;
    if (__builtin_add_overflow(r->limb[0], round_up, &r->limb[0])) carry_rounding(r, limbs);
}

void bf_from_words(bigfloat *r, int sign, const uint64_t *words, int count, int exponent,
                   int limbs) {
    while (count > 0 && !words[count - 1]) count--;
    if (count == 0 || sign == 0) {
        bf_zero(r, limbs);
        return;
    }
    uint64_t top[MAX_LIMBS + 2];
    for (int i = 0, source = count - limbs - 2; i < limbs + 2; i++, source++)
        top[i] = source >= 0 ? words[source] : 0;
    round_words(r, sign, exponent + 64 * count, top + 1, top[0], limbs);
}

INLINE uint64_t magnitude(int64_t value) { return value < 0 ? -(uint64_t)value : (uint64_t)value; }
INLINE int sign_of(int64_t value) { return (value > 0) - (value < 0); }

void bf_from_int(bigfloat *r, int64_t value, int limbs) {
    uint64_t word = magnitude(value);
    bf_from_words(r, sign_of(value), &word, 1, 0, limbs);
}

void bf_from_double(bigfloat *r, double value, int limbs) {
    int exponent;
    bf_from_int(r, (int64_t)ldexp(frexp(value, &exponent), 53), limbs);
    bf_shift(r, exponent - 53);
}

void bf_convert(bigfloat *r, int r_limbs, const bigfloat *a, int a_limbs) {
    if (a->sign && r_limbs < a_limbs) { /* the commonest case needs no normalising */
        const uint64_t *kept = a->limb + (a_limbs - r_limbs);
        uint64_t round_up = kept[-1] >> 63;
        r->sign = a->sign, r->exponent = a->exponent;
        for (int i = 0; i < r_limbs; i++) r->limb[i] = kept[i];
        if (__builtin_add_overflow(r->limb[0], round_up, &r->limb[0])) carry_rounding(r, r_limbs);
        return;
    }
    bf_from_words(r, a->sign, a->limb, a_limbs, a->exponent - 64 * a_limbs, r_limbs);
}

INLINE double mantissa(const bigfloat *a, int limbs) { return a->limb[limbs - 1] * 0x1p-64; }

double bf_to_double(const bigfloat *a, int limbs) {
    return ldexp(a->sign * mantissa(a, limbs), a->exponent);
}

double bf_log2(const bigfloat *a, int limbs) {
    return a->sign ? a->exponent + log2(mantissa(a, limbs)) : -INFINITY;
}

INLINE void add_signed(bigfloat *r, const bigfloat *a, const bigfloat *b, int b_sign, int limbs) {
    bool swap = b_sign && (!a->sign || b->exponent > a->exponent);
    const bigfloat *large = swap ? b : a, *small = swap ? a : b;
    int sign = swap ? b_sign : a->sign, exponent = large->exponent + 1;
    uint64_t flip = a->sign == b_sign ? 0 : ~(uint64_t)0;
    int64_t shift = (int64_t)exponent - small->exponent;
    if (!small->sign || shift >= 64 * (limbs + 1)) {
        bf_copy(r, large, limbs);
        r->sign = sign;
        return;
    }
    /* Both move down by one more bit, which leaves room for the carry or the sign. */
    uint64_t padded[2 * MAX_LIMBS + 3], sum[MAX_LIMBS + 1];
    padded[0] = 0;
    for (int i = 0; i < limbs; i++) padded[i + 1] = small->limb[i];
    for (int i = limbs + 1; i <= 2 * limbs + 1; i++) padded[i] = 0;
    const uint64_t *moved = padded + shift / 64;
    uint64_t carry = flip & 1;
    for (int i = 0; i <= limbs; i++) {
        uint64_t x = funnel_right(i < limbs ? large->limb[i] : 0, i ? large->limb[i - 1] : 0, 1);
        uint64_t y = funnel_right(moved[i + 1], moved[i], shift % 64) ^ flip;
        uint64_t first = __builtin_add_overflow(x, y, &x);
        carry = first | __builtin_add_overflow(x, carry, &sum[i]);
    }
    if (flip & sum[limbs] & TOP_BIT) {
        sign = -sign;
        carry = 1;
        for (int i = 0; i <= limbs; i++) carry = __builtin_add_overflow(~sum[i], carry, &sum[i]);
    }
    if (sum[limbs])
        round_words(r, sign, exponent, sum, 0, limbs);
    else
        bf_from_words(r, sign, sum, limbs, exponent - 64 * (limbs + 1), limbs);
}

static void add_any(bigfloat *r, const bigfloat *a, const bigfloat *b, int b_sign, int limbs) {
    WITH_CONSTANT(limbs, add_signed, r, a, b, b_sign)
}

void bf_add(bigfloat *r, const bigfloat *a, const bigfloat *b, int limbs) {
    add_any(r, a, b, b->sign, limbs);
}

void bf_sub(bigfloat *r, const bigfloat *a, const bigfloat *b, int limbs) {
    add_any(r, a, b, -b->sign, limbs);
}

/* Column by column, leaving out the columns that cannot reach the last place. */
INLINE void multiply(bigfloat *r, const bigfloat *a, const bigfloat *b, int limbs) {
    uint64_t words[MAX_LIMBS + 2];
    uint128_t sum = 0;
#pragma GCC unroll 21
    for (int column = 0; column <= limbs; column++) {
        uint64_t overflow = 0;
        int first = column ? column - 1 : 0, last = column ? limbs - 1 : limbs - 2;
#pragma GCC unroll 20
        for (int i = first; i <= last; i++) {
            uint128_t product = (uint128_t)a->limb[i] * b->limb[first + last - i];
            overflow += __builtin_add_overflow(sum, product, &sum);
        }
        words[column] = (uint64_t)sum;
        sum = sum >> 64 | (uint128_t)overflow << 64;
    }
    words[limbs + 1] = (uint64_t)sum;
    round_words(r, a->sign * b->sign, a->exponent + b->exponent, words + 1, words[0], limbs);
}

void bf_mul(bigfloat *r, const bigfloat *a, const bigfloat *b, int limbs) {
    if (!a->sign || !b->sign)
        bf_zero(r, limbs);
    else
        WITH_CONSTANT(limbs, multiply, r, a, b)
}

void bf_mul_int(bigfloat *r, const bigfloat *a, int64_t factor, int limbs) {
    uint64_t words[MAX_LIMBS + 1], size = magnitude(factor), carry = 0;
    for (int i = 0; i < limbs; i++) {
        uint128_t product = (uint128_t)a->limb[i] * size + carry;
        words[i] = (uint64_t)product;
        carry = product >> 64;
    }
    words[limbs] = carry;
    if (carry)
        round_words(r, a->sign * sign_of(factor), a->exponent + 64, words, 0, limbs);
    else
        bf_from_words(r, a->sign * sign_of(factor), words, limbs, a->exponent - 64 * limbs, limbs);
}

void bf_div_int(bigfloat *r, const bigfloat *a, int64_t divisor, int limbs) {
    uint64_t words[MAX_LIMBS + 2], size = magnitude(divisor), rest = 0;
    for (int i = limbs + 1; i >= 0; i--) {
        uint128_t numerator = (uint128_t)rest << 64 | (i >= 2 ? a->limb[i - 2] : 0);
        words[i] = (uint64_t)(numerator / size);
        rest = (uint64_t)numerator - words[i] * size;
    }
    bf_from_words(r, a->sign * sign_of(divisor), words, limbs + 2, a->exponent - 64 * (limbs + 2),
                  limbs);
}

/* Long division: a quotient word guessed from the top words is at most 2 too large. */
void bf_div(bigfloat *r, const bigfloat *a, const bigfloat *b, int limbs) {
    uint64_t rest[2 * MAX_LIMBS + 2], quotient[MAX_LIMBS + 2], top = b->limb[limbs - 1];
    memset(rest, 0, 8 * (2 * limbs + 2));
    memcpy(rest + limbs + 1, a->limb, 8 * limbs);
    for (int j = limbs + 1; j >= 0; j--) {
        uint64_t *window = rest + j, borrow = 0, guess = ~(uint64_t)0;
        if (window[limbs] < top) guess = divide_words(window[limbs], window[limbs - 1], top);
        for (int i = 0; i < limbs; i++) {
            uint128_t product = (uint128_t)guess * b->limb[i] + borrow;
            borrow = (uint64_t)(product >> 64) + (window[i] < (uint64_t)product);
            window[i] -= (uint64_t)product;
        }
        for (window[limbs] -= borrow; window[limbs]; guess--) {
            uint128_t sum = 0;
            for (int i = 0; i < limbs; i++) {
                sum = (sum >> 64) + window[i] + b->limb[i];
                window[i] = (uint64_t)sum;
            }
            window[limbs] += (uint64_t)(sum >> 64);
        }
        quotient[j] = guess;
    }
    bf_from_words(r, a->sign * b->sign, quotient, limbs + 2,
                  a->exponent - b->exponent - 64 * (limbs + 1), limbs);
}

/* Newton's step y += y (1 - a y^2) / 2 doubles the digits, so each runs at its own precision. */
void bf_inverse_sqrt(bigfloat *r, const bigfloat *a, int limbs) {
    BIGFLOAT(y);
    BIGFLOAT(one);
    BIGFLOAT(step);
    int odd = a->exponent & 1, y_limbs = 1;
    bf_from_double(y, 1 / sqrt(mantissa(a, limbs) * (1 + odd)), y_limbs);
    bf_shift(y, -(a->exponent - odd) / 2);
    for (int correct = 51; correct < 64 * limbs; correct = 2 * correct - 2) {
        int used = limbs_for(2 * correct) < limbs ? limbs_for(2 * correct) : limbs;
        bf_convert(y, used, y, y_limbs);
        y_limbs = used;
        bf_convert(step, used, a, limbs);
        bf_from_int(one, 1, used);
        bf_mul(step, step, y, used);
        bf_mul(step, step, y, used);
        bf_sub(step, one, step, used);
        bf_mul(step, step, y, used);
        bf_shift(step, -1);
        bf_add(y, y, step, used);
    }
    bf_convert(r, limbs, y, y_limbs);
}

void bf_sqrt(bigfloat *r, const bigfloat *a, int limbs) {
    BIGFLOAT(wide);
    BIGFLOAT(root);
    bf_convert(wide, limbs + 1, a, limbs);
    if (a->sign) {
        bf_inverse_sqrt(root, wide, limbs + 1);
        bf_mul(wide, wide, root, limbs + 1);
    }
    bf_convert(r, limbs, wide, limbs + 1);
}
