/* The primitives of path_portable.c for AVX-512 with its 52-bit multiplier. */
#include "paths.h"

#ifdef __x86_64__
#include <immintrin.h>

BEGIN_TARGET("avx512f,avx512dq,avx512cd,avx512vl,avx512ifma")

#define UNROLLED_DIGITS 20
#define SIZED_DIGITS 10
#define ROWS_AT_ONCE(digits) ((digits) <= 3 ? 8 : (digits) <= 5 ? 4 : 2)
#define PAIRED_DIGITS 10
#define PAIRED_ROWS(digits) ((digits) <= 3 ? 4 : (digits) <= 5 ? 2 : 1)
#define HIGH_BIAS 0
#define LOW_BIAS 0

INLINE lanes as_factor(lanes digit) { return digit; }

INLINE bool any(lanes mask) { return _mm512_test_epi64_mask((__m512i)mask, (__m512i)mask); }

INLINE lanes leading_zeros(lanes words) { return (lanes)_mm512_lzcnt_epi64((__m512i)(words | 1)); }

INLINE signed_lanes larger(signed_lanes a, signed_lanes b) {
    return (signed_lanes)_mm512_max_epi64((__m512i)a, (__m512i)b);
}

INLINE lanes shifted_right(lanes words, lanes count) {
    return (lanes)_mm512_srlv_epi64((__m512i)words, (__m512i)count);
}

INLINE lanes shifted_left(lanes words, lanes count) {
    return (lanes)_mm512_sllv_epi64((__m512i)words, (__m512i)count);
}

INLINE void transpose(__m512i *v) {
    __m512i pairs[8], quads[8];
    for (int i = 0; i < 8; i += 2) {
        pairs[i] = _mm512_unpacklo_epi64(v[i], v[i + 1]);
        pairs[i + 1] = _mm512_unpackhi_epi64(v[i], v[i + 1]);
    }
    for (int half = 0; half < 8; half += 4)
        for (int i = half; i < half + 2; i++) {
            quads[i] = _mm512_shuffle_i64x2(pairs[i], pairs[i + 2], 0x88);
            quads[i + 2] = _mm512_shuffle_i64x2(pairs[i], pairs[i + 2], 0xdd);
        }
    for (int i = 0; i < 4; i++) {
        v[i] = _mm512_shuffle_i64x2(quads[i], quads[i + 4], 0x88);
        v[i + 4] = _mm512_shuffle_i64x2(quads[i], quads[i + 4], 0xdd);
    }
}

INLINE __mmask8 first_words(int count) { return count >= 8 ? 0xff : (1 << count) - 1; }

INLINE lanes load_heads(const char *data, ptrdiff_t step, int count) {
    __m512i heads = _mm512_maskz_set1_epi64(1, *(const int64_t *)data);
    for (int lane = 1; lane < 8; lane++) {
        if (lane >= count) break;
        __asm__("vpbroadcastq %2, %0%{%1%}" /* compilers go through a general register */
                : "+v"(heads)
                : "Yk"((__mmask8)(1 << lane)), "m"(*(const int64_t *)(data + lane * step)));
    }
    return (lanes)heads;
}

/* Numbers of up to four words go two to a vector: 0 and 2, 1 and 3, 4 and 6, 5 and 7. */
INLINE int first_of_pair(int pair) { return pair + (pair & 2); }

INLINE void load_short(lanes *words, const char *data, ptrdiff_t step, int count, int length) {
    __m256i v[8];
    __m512i pairs[4];
    if (count == 8)
        for (int lane = 0; lane < 8; lane++)
            v[lane] = _mm256_maskz_loadu_epi64(first_words(length), data + lane * step);
    else
        for (int lane = 0; lane < 8; lane++)
            v[lane] = _mm256_maskz_loadu_epi64(lane < count ? first_words(length) : 0,
                                               data + (lane < count ? lane * step : 0));
    for (int i = 0; i < 4; i++)
        pairs[i] = _mm512_inserti64x4(_mm512_castsi256_si512(v[first_of_pair(i)]),
                                      v[first_of_pair(i) + 2], 1);
    __m512i even[] = {_mm512_unpacklo_epi64(pairs[0], pairs[1]),
                      _mm512_unpacklo_epi64(pairs[2], pairs[3])};
    __m512i odd[] = {_mm512_unpackhi_epi64(pairs[0], pairs[1]),
                     _mm512_unpackhi_epi64(pairs[2], pairs[3])};
    words[0] = (lanes)_mm512_shuffle_i64x2(even[0], even[1], 0x88);
    words[1] = (lanes)_mm512_shuffle_i64x2(odd[0], odd[1], 0x88);
    words[2] = (lanes)_mm512_shuffle_i64x2(even[0], even[1], 0xdd);
    words[3] = (lanes)_mm512_shuffle_i64x2(odd[0], odd[1], 0xdd);
}

INLINE void store_short(const lanes *words, char *data, ptrdiff_t step, int count, int length) {
    const lanes orders[] = {{0, 1, 8, 9, 2, 3, 10, 11}, {4, 5, 12, 13, 6, 7, 14, 15}};
    __m512i last = (__m512i)words[length - 1];
    __m512i front[] = {_mm512_unpacklo_epi64((__m512i)words[0], (__m512i)words[1]),
                       _mm512_unpackhi_epi64((__m512i)words[0], (__m512i)words[1])};
    __m512i back[] = {_mm512_unpacklo_epi64((__m512i)words[2], last),
                      _mm512_unpackhi_epi64((__m512i)words[2], last)};
    for (int i = 0; i < 4; i++) {
        __m512i pair = _mm512_permutex2var_epi64(front[i % 2], (__m512i)orders[i / 2], back[i % 2]);
        __m256i halves[] = {_mm512_castsi512_si256(pair), _mm512_extracti64x4_epi64(pair, 1)};
        for (int half = 0; half < 2; half++) {
            int lane = first_of_pair(i) + 2 * half;
            if (lane >= count) continue;
            char *to = data + lane * step;
            if (length == 4) {
                _mm256_storeu_si256((void *)to, halves[half]);
            } else { /* a later load could not take its bytes from a masked store */
                _mm_storeu_si128((void *)to, _mm256_castsi256_si128(halves[half]));
                _mm_storel_epi64((void *)(to + 16), _mm256_extracti128_si256(halves[half], 1));
            }
        }
    }
}

INLINE bool is_short(int length) { return __builtin_constant_p(length) && length <= 4; }

/* Both use whole groups of 8 vectors in `words`, beyond `length`. */
INLINE void load_words(lanes *words, const char *data, ptrdiff_t step, int count, int length) {
    if (is_short(length)) return load_short(words, data, step, count, length);
    for (int first = 0; first < length; first += 8) {
        __m512i v[8];
        __mmask8 mask = first_words(length - first);
        for (int lane = 0; lane < 8; lane++)
            v[lane] = lane < count ? _mm512_maskz_loadu_epi64(mask, data + lane * step + 8 * first)
                                   : _mm512_setzero_si512();
        transpose(v);
        for (int i = 0; i < 8; i++) words[first + i] = (lanes)v[i];
    }
}

INLINE void store_words(const lanes *words, char *data, ptrdiff_t step, int count, int length) {
    if (is_short(length)) return store_short(words, data, step, count, length);
    for (int first = 0; first < length; first += 8) {
        __m512i v[8];
        __mmask8 mask = first_words(length - first);
        for (int i = 0; i < 8; i++) v[i] = (__m512i)words[first + i];
        transpose(v);
        for (int lane = 0; lane < 8; lane++)
            if (lane < count) _mm512_mask_storeu_epi64(data + lane * step + 8 * first, mask, v[lane]);
    }
}

INLINE void multiply_digits(lanes *sum, const lanes *a, int a_lane, const lanes *b, int terms,
                            int count, int digits) {
    (void)count;
    /* Halves gather apart, so that no addition waits for another. */
    __m512i high[MAX_DIGITS], low[MAX_DIGITS];
#pragma GCC unroll 20
    for (int w = 0; w < digits; w++) high[w] = low[w] = _mm512_setzero_si512();
    for (int k = 0; k < terms; k++, a += digits, b += digits) {
#pragma GCC unroll 20
        for (int i = 0; i < digits; i++) {
            __m512i x = a_lane < 0 ? (__m512i)a[i]
                                   : _mm512_set1_epi64(((const int64_t *)(a + i))[a_lane]);
#pragma GCC unroll 20
            for (int w = 0; w <= i; w++) {
                __m512i y = (__m512i)b[digits - 1 + w - i];
                high[w] = _mm512_madd52hi_epu64(high[w], x, y);
                if (w) low[w - 1] = _mm512_madd52lo_epu64(low[w - 1], x, y);
            }
        }
    }
#pragma GCC unroll 20
    for (int w = 0; w < digits; w++) {
        sum[w] += ((lanes)high[w] & DIGIT_MASK) + ((lanes)low[w] & DIGIT_MASK);
        sum[w + 1] += ((lanes)high[w] >> DIGIT_BITS) + ((lanes)low[w] >> DIGIT_BITS);
    }
}

INLINE void multiply_rows(lanes *sum, const lanes *a, int row, const lanes *b, int terms,
                          int digits) {
    const int rows = ROWS_AT_ONCE(digits);
    const int64_t *factors = (const int64_t *)a + row;
    __m512i column[LANES][SIZED_DIGITS];
#pragma GCC unroll 8
    for (int r = 0; r < rows; r++)
#pragma GCC unroll 10
        for (int w = 0; w < digits; w++) column[r][w] = _mm512_setzero_si512();
    for (int k = 0; k < terms; k++, factors += digits * LANES, b += digits) {
#pragma GCC unroll 10
        for (int i = 0; i < digits; i++)
#pragma GCC unroll 8
            for (int r = 0; r < rows; r++) {
                __m512i x = _mm512_set1_epi64(factors[i * LANES + r]), *own = column[r];
#pragma GCC unroll 10
                for (int w = 0; w <= i; w++)
                    own[w] = _mm512_madd52hi_epu64(own[w], x, (__m512i)b[digits - 1 + w - i]);
#pragma GCC unroll 10
                for (int w = 0; w < i; w++)
                    own[w] = _mm512_madd52lo_epu64(own[w], x, (__m512i)b[digits + w - i]);
            }
    }
#pragma GCC unroll 8
    for (int r = 0; r < rows; r++, sum += digits + 1)
#pragma GCC unroll 10
        for (int w = 0; w < digits; w++) {
            sum[w] += (lanes)column[r][w] & DIGIT_MASK;
            sum[w + 1] += (lanes)column[r][w] >> DIGIT_BITS;
        }
}

INLINE lanes add_factors(lanes factors, const uint64_t *factor) {
    return factors + (lanes)_mm512_set1_epi64((int64_t)*factor);
}

INLINE void add_halves(lanes *high, lanes *low, lanes x, lanes y, bool needs_low) {
    *high = (lanes)_mm512_madd52hi_epu64((__m512i)*high, (__m512i)x, (__m512i)y);
    if (needs_low) *low = (lanes)_mm512_madd52lo_epu64((__m512i)*low, (__m512i)x, (__m512i)y);
}

#include "product.h"
#include "fixed_point.h"
#include "doubles.h"
END_TARGET

const struct path ifma_path = {"avx512-ifma", add, hadamard, product, hadamard_sum, fix,
                               fixed_times_fixed, combine_fixed, multiply_doubles, are_positive};
#endif
