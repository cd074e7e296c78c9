/* Signed integers of a few limbs: sums of products, and their quotients.
 *
 * They are not bigfloats, which all have one length: here most factors have a word or two, and a
 * series' terms shrink as they fall. The same circuits in bigfloats, with bf_mul_int and bf_div_int
 * where those apply, take 7 to 8 times the CPU time: 58 ms against 8 ms for 48 blocks of order 19
 * at 768 bits, on an AMD EPYC with AVX-512. */
#ifndef SAGE_BOOT_INTEGER_H
#define SAGE_BOOT_INTEGER_H

#include "bigfloat.h"

typedef struct {
    uint64_t *words; /* the magnitude, least significant first, with no zero on top */
    int size;
    int negative;
} integer;

/* The positive and the negative terms of a sum, kept apart so that only additions carry. */
typedef struct {
    uint64_t *side[2];
    int size;
} accumulator;

INLINE int trimmed(const uint64_t *words, int size) {
    while (size > 0 && words[size - 1] == 0) size--;
    return size;
}

INLINE int bit_length(const integer *x) {
    return x->size ? 64 * x->size - __builtin_clzll(x->words[x->size - 1]) : 0;
}

/* Reads one integer as `packed` in circuit.py wrote it, and moves past it. */
INLINE integer unpack(uint64_t **stream) {
    int64_t size = (int64_t) **stream;
    integer x = {*stream + 1, (int)(size < 0 ? -size : size), size < 0};
    *stream += 1 + x.size;
    return x;
}

INLINE uint64_t add_words(uint64_t *sum, const uint64_t *x, int size) {
    uint64_t carry = 0;
    for (int i = 0; i < size; i++) {
        uint64_t partial, over = __builtin_add_overflow(sum[i], x[i], &partial);
        carry = over | __builtin_add_overflow(partial, carry, &sum[i]);
    }
    return carry;
}

/* Returns the low word of a * b + c + *carry, and leaves the high word in *carry. */
INLINE uint64_t multiply_add(uint64_t a, uint64_t b, uint64_t c, uint64_t *carry) {
    /* GCC would take sums of 128 bits through memory. */
    uint128_t product = (uint128_t)a * b;
    uint64_t low = (uint64_t)product, high = (uint64_t)(product >> 64);
    high += __builtin_add_overflow(low, c, &low);
    high += __builtin_add_overflow(low, *carry, &low);
    *carry = high;
    return low;
}

/* sum += factor * x; the sum has room for the carry. */
INLINE void add_multiple(uint64_t *sum, const uint64_t *x, int size, uint64_t factor) {
    uint64_t carry = 0;
    for (int i = 0; i < size; i++) sum[i] = multiply_add(x[i], factor, sum[i], &carry);
    carry = __builtin_add_overflow(sum[size], carry, &sum[size]);
    while (carry) carry = ++sum[++size] == 0;
}

/* rest -= factor * x, as a sum of complements; returns the borrow. */
INLINE uint64_t subtract_multiple(uint64_t *rest, const uint64_t *x, int size, uint64_t factor) {
    uint64_t borrow = 0;
    for (int i = 0; i < size; i++) rest[i] = ~multiply_add(x[i], factor, ~rest[i], &borrow);
    return borrow;
}

INLINE void clear(accumulator *sum, int size) {
    sum->size = size;
    memset(sum->side[0], 0, size * sizeof(uint64_t));
    memset(sum->side[1], 0, size * sizeof(uint64_t));
}

/* Quickest when `factor` is the shorter one. */
INLINE void add_product(accumulator *sum, const integer *factor, const integer *x) {
    uint64_t *side = sum->side[factor->negative ^ x->negative];
    for (int i = 0; i < factor->size; i++)
        add_multiple(side + i, x->words, x->size, factor->words[i]);
}

/* The result lives in the accumulator, which is spent. */
INLINE integer total(accumulator *sum) {
    int size = sum->size;
    while (size > 0 && sum->side[0][size - 1] == sum->side[1][size - 1]) size--;
    int negative = size > 0 && sum->side[0][size - 1] < sum->side[1][size - 1];
    uint64_t *larger = sum->side[negative], borrow = 0;
    const uint64_t *smaller = sum->side[!negative];
    for (int i = 0; i < size; i++) {
        uint64_t partial, under = __builtin_sub_overflow(larger[i], smaller[i], &partial);
        borrow = under | __builtin_sub_overflow(partial, borrow, &larger[i]);
    }
    return (integer){larger, trimmed(larger, size), negative};
}

INLINE void copy_integer(integer *result, const integer *x) {
    memcpy(result->words, x->words, x->size * sizeof(uint64_t));
    result->size = x->size;
    result->negative = x->negative;
}

/* Rounds toward zero. The scratch space holds both operands and four more words. */
void divide(integer *quotient, const integer *dividend, const integer *divisor, uint64_t *scratch);

#endif
