/* Binary floating-point numbers with a mantissa of `limbs` 64-bit words.
 *
 * A result may be the same object as an operand. Results are rounded to nearest, up to a
 * sliver of the last place. There is no infinity and no NaN: callers rule out zero divisors. */
#ifndef SAGE_BOOT_BIGFLOAT_H
#define SAGE_BOOT_BIGFLOAT_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>
#include <string.h>

#define EXPORT __attribute__((visibility("default")))
#define INLINE static inline __attribute__((always_inline))

/* Twice the limit on users' precision, since intermediate results carry guard bits. */
#define MAX_LIMBS 132

typedef unsigned __int128 uint128_t;

/* sign * mantissa * 2^exponent, with the mantissa in [1/2, 1) and its lowest word first.
 * Zero is all zero bytes. */
typedef struct {
    int32_t sign;
    int32_t exponent;
    uint64_t limb[];
} __attribute__((may_alias)) bigfloat;

/* Declares `bigfloat *name`, with room for any precision, on the stack. */
#define BIGFLOAT(name) \
    uint64_t name##_words[MAX_LIMBS + 1]; \
    bigfloat *name = (bigfloat *)name##_words

/* (high, low) / divisor, for high < divisor. Compilers would call a routine for any quotient. */
INLINE uint64_t divide_words(uint64_t high, uint64_t low, uint64_t divisor) {
#ifdef __x86_64__
    __asm__("divq %2" : "+a"(low), "+d"(high) : "r"(divisor) : "cc");
    return low;
#else
    return (uint64_t)(((uint128_t)high << 64 | low) / divisor);
#endif
}

INLINE int limbs_for(int bits) { return (bits + 63) / 64; }
INLINE ptrdiff_t bf_size(int limbs) { return 8 * (limbs + 1); }

/* Element `index` of a contiguous array. */
INLINE bigfloat *bf_at(const void *array, ptrdiff_t index, int limbs) {
    return (bigfloat *)((char *)array + index * bf_size(limbs));
}

INLINE void bf_zero(bigfloat *r, int limbs) { memset(r, 0, bf_size(limbs)); }
INLINE void bf_copy(bigfloat *r, const bigfloat *a, int limbs) { memmove(r, a, bf_size(limbs)); }

/* r *= 2^power */
INLINE void bf_shift(bigfloat *r, int power) { r->exponent += r->sign ? power : 0; }

/* r = sign * integer * 2^exponent, for an integer of `count` words, the lowest first. */
void bf_from_words(bigfloat *r, int sign, const uint64_t *words, int count, int exponent,
                   int limbs);
void bf_from_int(bigfloat *r, int64_t value, int limbs);
void bf_from_double(bigfloat *r, double value, int limbs);
void bf_convert(bigfloat *r, int r_limbs, const bigfloat *a, int a_limbs);
double bf_to_double(const bigfloat *a, int limbs);
double bf_log2(const bigfloat *a, int limbs); /* of |a|; -inf at zero */

void bf_add(bigfloat *r, const bigfloat *a, const bigfloat *b, int limbs);
void bf_sub(bigfloat *r, const bigfloat *a, const bigfloat *b, int limbs);
void bf_mul(bigfloat *r, const bigfloat *a, const bigfloat *b, int limbs);
void bf_div(bigfloat *r, const bigfloat *a, const bigfloat *b, int limbs);
void bf_mul_int(bigfloat *r, const bigfloat *a, int64_t factor, int limbs);
void bf_div_int(bigfloat *r, const bigfloat *a, int64_t divisor, int limbs);
void bf_sqrt(bigfloat *r, const bigfloat *a, int limbs);         /* a >= 0 */
void bf_inverse_sqrt(bigfloat *r, const bigfloat *a, int limbs); /* a > 0; a few last places off */

/* Calls `function(..., size)`, with a constant size from 2 to `most` so that its loops unroll. */
#define WITH_CONSTANT_UP_TO(most, size, function, ...) \
    switch ((size) <= (most) ? (size) : 0) { \
        CASE_OF(2, most, function, __VA_ARGS__) CASE_OF(3, most, function, __VA_ARGS__) \
        CASE_OF(4, most, function, __VA_ARGS__) CASE_OF(5, most, function, __VA_ARGS__) \
        CASE_OF(6, most, function, __VA_ARGS__) CASE_OF(7, most, function, __VA_ARGS__) \
        CASE_OF(8, most, function, __VA_ARGS__) CASE_OF(9, most, function, __VA_ARGS__) \
        CASE_OF(10, most, function, __VA_ARGS__) CASE_OF(11, most, function, __VA_ARGS__) \
        CASE_OF(12, most, function, __VA_ARGS__) CASE_OF(13, most, function, __VA_ARGS__) \
        CASE_OF(14, most, function, __VA_ARGS__) CASE_OF(15, most, function, __VA_ARGS__) \
        CASE_OF(16, most, function, __VA_ARGS__) CASE_OF(17, most, function, __VA_ARGS__) \
        CASE_OF(18, most, function, __VA_ARGS__) CASE_OF(19, most, function, __VA_ARGS__) \
        CASE_OF(20, most, function, __VA_ARGS__) \
        default: function(__VA_ARGS__, size); \
    }
#define CASE_OF(size, most, function, ...) \
    case size: \
        if (size <= (most)) function(__VA_ARGS__, size); \
        break;
#define WITH_CONSTANT(size, function, ...) WITH_CONSTANT_UP_TO(18, size, function, __VA_ARGS__)

#endif
