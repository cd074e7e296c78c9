/* The primitives of path_portable.c for AVX2, which multiplies digits as doubles. */
#define LANES 4
#include "paths.h"

#ifdef __x86_64__
#include <immintrin.h>

BEGIN_TARGET("avx2,fma")

#define UNROLLED_DIGITS 11
#define BAND 8
#define SIZED_DIGITS 10
#define ROWS_AT_ONCE(digits) ((digits) <= 2 ? 4 : (digits) <= 4 ? 2 : 1)
#define PAIRED_DIGITS 9
#define PAIRED_ROWS(digits) ((digits) <= 2 ? 2 : 1)

typedef double doubles __attribute__((vector_size(8 * LANES)));

/* The doubles 2^52 + n and 2^104 + 2^52 n are these bits plus n. */
#define LOW_BIAS ((uint64_t)(1023 + 52) << 52)
#define HIGH_BIAS ((uint64_t)(1023 + 104) << 52)

INLINE lanes as_factor(lanes digit) { return (lanes)((doubles)(digit | LOW_BIAS) - 0x1p52); }

INLINE bool any(lanes mask) { return !_mm256_testz_si256((__m256i)mask, (__m256i)mask); }

INLINE lanes leading_zeros(lanes words) {
    lanes is_short = (lanes)(words >> 32 == 0);
    lanes exponent = as_factor((words | 1) >> (~is_short & 32)) >> 52;
    return 1023 + 31 - exponent + (is_short & 32);
}

INLINE signed_lanes larger(signed_lanes a, signed_lanes b) {
    return (signed_lanes)_mm256_blendv_epi8((__m256i)b, (__m256i)a, (__m256i)(a > b));
}

INLINE lanes shifted_right(lanes words, lanes count) {
    return (lanes)_mm256_srlv_epi64((__m256i)words, (__m256i)count);
}

INLINE lanes shifted_left(lanes words, lanes count) {
    return (lanes)_mm256_sllv_epi64((__m256i)words, (__m256i)count);
}

INLINE lanes load_heads(const char *data, ptrdiff_t step, int count) {
    return (lanes){*(const uint64_t *)data, count > 1 ? *(const uint64_t *)(data + step) : 0,
                   count > 2 ? *(const uint64_t *)(data + 2 * step) : 0,
                   count > 3 ? *(const uint64_t *)(data + 3 * step) : 0};
}

/* Both move two words of each number at a time, so an odd length repeats one. */
INLINE void load_words(lanes *words, const char *data, ptrdiff_t step, int count, int length) {
    static const uint64_t zero[MAX_LIMBS + 1];
    const uint64_t *from[LANES];
    for (int lane = 0; lane < LANES; lane++)
        from[lane] = lane < count ? (const uint64_t *)(data + lane * step) : zero;
    for (int pair = 0; pair < length; pair += 2) {
        int i = pair + 1 < length ? pair : pair - 1;
        __m256i even = _mm256_loadu2_m128i((const void *)(from[2] + i), (const void *)(from[0] + i));
        __m256i odd = _mm256_loadu2_m128i((const void *)(from[3] + i), (const void *)(from[1] + i));
        words[i] = (lanes)_mm256_unpacklo_epi64(even, odd);
        words[i + 1] = (lanes)_mm256_unpackhi_epi64(even, odd);
    }
}

INLINE void store_words(const lanes *words, char *data, ptrdiff_t step, int count, int length) {
    uint64_t unused[MAX_LIMBS + 1], *to[LANES];
    for (int lane = 0; lane < LANES; lane++)
        to[lane] = lane < count ? (uint64_t *)(data + lane * step) : unused;
    for (int pair = 0; pair < length; pair += 2) {
        int i = pair + 1 < length ? pair : pair - 1;
        __m256i first = (__m256i)words[i], second = (__m256i)words[i + 1];
        _mm256_storeu2_m128i((void *)(to[2] + i), (void *)(to[0] + i),
                             _mm256_unpacklo_epi64(first, second));
        _mm256_storeu2_m128i((void *)(to[3] + i), (void *)(to[1] + i),
                             _mm256_unpackhi_epi64(first, second));
    }
}

INLINE lanes add_factors(lanes factors, const uint64_t *factor) {
    return (lanes)((__m256d)factors + (__m256d)_mm256_set1_epi64x((int64_t)*factor));
}

/* Rounded towards zero, x y + 2^104 holds the upper half, and a second fused multiply-add gives the
 * exact rest (Emmart, Zheng and Weems, "Faster Modular Exponentiation Using Double Precision
 * Floating Point Arithmetic on the GPU", ARITH 2018). */
INLINE void add_halves(lanes *high, lanes *low, lanes x, lanes y, bool needs_low) {
    const __m256d high_offset = _mm256_set1_pd(0x1p104), offsets = high_offset + 0x1p52;
    __m256d upper = _mm256_fmadd_pd((__m256d)x, (__m256d)y, high_offset);
    *high += (lanes)upper;
    __asm__("" : "+x"(*high)); /* or the compiler holds late sums in registers that it lacks */
    if (!needs_low) return;
    *low += (lanes)_mm256_fmadd_pd((__m256d)x, (__m256d)y, offsets - upper);
    __asm__("" : "+x"(*low));
}

/* Adds the halves of x y[c] to half[c] and half[c + 1], for c < count. */
INLINE void multiply_digit(lanes *half, const lanes *a, int a_lane, const lanes *y, int count,
                           bool is_lowest, int rows) {
    lanes x = a_lane < 0 ? *a : (lanes)_mm256_set1_pd((*(const doubles *)a)[a_lane]);
    /* This keeps the compiler from holding digits in the registers of `half`. */
    if (rows == 1) __asm__("" : "+r"(y));
#pragma GCC unroll 11
    for (int c = 0; c < count; c++) add_halves(half + c + 1, half + c, x, y[c], c || !is_lowest);
}

/* The lowest `width` columns, of which there are `digits` in all, for `rows` lanes of a. */
INLINE void multiply_columns(lanes *sum, const lanes *a, int a_lane, int rows, const lanes *b,
                             int terms, int step, int digits, int width, bool is_lowest) {
    lanes halves[LANES][UNROLLED_DIGITS + 1];
#pragma GCC unroll 12
    for (int c = 0; c <= width; c++) {
        uint64_t highs = c ? digits - c + 1 : 0, lows = c < width ? digits - c : 0;
        for (int r = 0; r < rows; r++)
            halves[r][c] = (lanes){0} - terms * (highs * HIGH_BIAS + lows * LOW_BIAS);
    }
    for (int k = 0; k < terms; k++, a += step, b += step) {
#pragma GCC unroll 4
        for (int r = 0; r < rows; r++) {
#pragma GCC unroll 11
            for (int i = 0; i < width; i++)
                if (i < digits)
                    multiply_digit(halves[r], a + i, a_lane + r, b - i, i + 1, is_lowest, rows);
            for (int i = width; i < digits; i++)
                multiply_digit(halves[r], a + i, a_lane + r, b - i, width, is_lowest, rows);
        }
    }
#pragma GCC unroll 4
    for (int r = 0; r < rows; r++, sum += digits + 1)
#pragma GCC unroll 12
        for (int c = is_lowest; c <= width; c++)
            if (c <= digits) {
                sum[c - 1] += halves[r][c] & DIGIT_MASK;
                sum[c] += halves[r][c] >> DIGIT_BITS;
            }
}

/* Registers hold all the columns of a short number, and a band of those of a long one. */
INLINE void multiply_digits(lanes *sum, const lanes *a, int a_lane, const lanes *b, int terms,
                            int count, int digits) {
    (void)count;
    int width = __builtin_constant_p(digits) ? digits : BAND;
    b += digits - 1;
    multiply_columns(sum, a, a_lane, 1, b, terms, digits, digits, width, true);
    for (int w = width; w < digits; w += BAND)
        multiply_columns(sum + w, a + w, a_lane, 1, b, terms, digits, digits - w, BAND, false);
}

INLINE void multiply_rows(lanes *sum, const lanes *a, int row, const lanes *b, int terms,
                          int digits) {
    multiply_columns(sum, a, row, ROWS_AT_ONCE(digits), b + digits - 1, terms, digits, digits,
                     digits, true);
}

#include "product.h"
#include "fixed_point.h"
#include "doubles.h"

/* The call through a pointer keeps the arithmetic between the two changes of mode. */
#define TOWARDS_ZERO(function, ...) \
    __typeof__(function) *volatile operation = function; \
    unsigned callers = _mm_getcsr(); \
    _mm_setcsr(callers | _MM_ROUND_TOWARD_ZERO); \
    operation(__VA_ARGS__); \
    _mm_setcsr(callers)

static void rounded_hadamard(matrix target, matrix a, matrix b, int mode) {
    TOWARDS_ZERO(hadamard, target, a, b, mode);
}

static void rounded_product(matrix target, matrix a, matrix b, int mode) {
    TOWARDS_ZERO(product, target, a, b, mode);
}

static void rounded_hadamard_sum(matrix target, const products *terms, int mode) {
    TOWARDS_ZERO(hadamard_sum, target, terms, mode);
}

static void rounded_fix(fixed_matrix out, matrix a) { TOWARDS_ZERO(fix, out, a); }

static void rounded_fixed_product(matrix target, fixed_matrix a, fixed_matrix b, int mode) {
    TOWARDS_ZERO(fixed_times_fixed, target, a, b, mode);
}

static void rounded_combine(matrix target, matrix factors, fixed_matrix b, int mode) {
    TOWARDS_ZERO(combine_fixed, target, factors, b, mode);
}
END_TARGET

const struct path avx2_path = {"avx2", add, rounded_hadamard, rounded_product,
                               rounded_hadamard_sum, rounded_fix, rounded_fixed_product,
                               rounded_combine, multiply_doubles, are_positive};
#endif
