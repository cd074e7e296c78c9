/* Long division. A quotient word guessed from the top words is at most 2 too large. */
#include "integer.h"

/* Writes size + 1 words. */
INLINE void shift_left(uint64_t *result, const uint64_t *x, int size, int bits) {
    uint64_t spill = 0;
    for (int i = 0; i < size; i++) {
        result[i] = (x[i] << bits) | spill;
        spill = (x[i] >> 1) >> (63 - bits);
    }
    result[size] = spill;
}

void divide(integer *quotient, const integer *dividend, const integer *divisor, uint64_t *scratch) {
    int count = dividend->size - divisor->size + 1;
    quotient->negative = dividend->negative ^ divisor->negative;
    quotient->size = 0;
    if (count <= 0) return;

    if (divisor->size == 1) {
        uint64_t rest = 0, by = divisor->words[0];
        for (int i = count - 1; i >= 0; i--) {
            uint64_t word = quotient->words[i] = divide_words(rest, dividend->words[i], by);
            rest = dividend->words[i] - word * by;
        }
        quotient->size = trimmed(quotient->words, count);
        return;
    }
    int size = divisor->size, bits = __builtin_clzll(divisor->words[size - 1]);
    uint64_t *by = scratch, *rest = scratch + size + 1;
    shift_left(by, divisor->words, size, bits);
    shift_left(rest, dividend->words, dividend->size, bits);
    for (int i = count - 1; i >= 0; i--) {
        uint64_t *window = rest + i, word = UINT64_MAX, top = by[size - 1];
        if (window[size] < top) word = divide_words(window[size], window[size - 1], top);
        window[size] -= subtract_multiple(window, by, size, word);
        for (; window[size]; word--) window[size] += add_words(window, by, size);
        quotient->words[i] = word;
    }
    quotient->size = trimmed(quotient->words, count);
}
