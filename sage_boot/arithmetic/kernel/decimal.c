/* Conversion to and from decimal text. */
#include <math.h>
#include <stdio.h>
#include <stdlib.h>

#include "matrix.h"

#define CHUNK_DIGITS 19
#define CHUNK 10000000000000000000ull
#define CACHED_POWERS 256
#define LARGEST_POWER 100000000
#define LOG10_2 0.30102999566398120

typedef struct {
    matrix values; /* zero where nothing is cached */
    int power[CACHED_POWERS];
} power_cache;

static const bigfloat *power_of_ten(power_cache *cache, int power) {
    int slot = power & (CACHED_POWERS - 1), limbs = limbs_for(cache->values.bits);
    bigfloat *value = entry(cache->values, slot, 0);
    if (value->sign && cache->power[slot] == power) return value;
    cache->power[slot] = power;
    bf_from_int(value, 1, limbs);
    for (int bit = power ? 31 - __builtin_clz(abs(power)) : -1; bit >= 0; bit--) {
        bf_mul(value, value, value, limbs);
        if (abs(power) >> bit & 1) (power > 0 ? bf_mul_int : bf_div_int)(value, value, 10, limbs);
    }
    return value;
}

/* Enough for the text to read back as the same number. */
static int digit_count(int limbs) { return (int)(64 * limbs * LOG10_2) + 4; }

/* The most bytes that one number's text takes. */
EXPORT int decimal_width(int limbs) { return digit_count(limbs) + 16; }

static void write_chunk(char *text, uint64_t chunk) {
    for (int i = CHUNK_DIGITS - 2; i > 0; i -= 2, chunk /= 100) {
        unsigned pair = chunk % 100;
        text[i] = '0' + pair / 10;
        text[i + 1] = '0' + pair % 10;
    }
    text[0] = '0' + chunk;
}

static char *write_number(char *text, const bigfloat *a, int limbs, power_cache *cache,
                          const bigfloat *half_unit) {
    if (!a->sign) {
        *text++ = '0';
        return text;
    }
    /* 1 + |a| / 10^power is below 2, so its words are the fraction in fixed point. */
    int wide = limbs + 1, count = digit_count(limbs);
    int power = (int)floor(a->exponent * LOG10_2 + 1e-5) + 1;
    BIGFLOAT(scaled);
    bf_convert(scaled, wide, a, limbs);
    scaled->sign = 1;
    bf_mul(scaled, scaled, power_of_ten(cache, -power), wide);
    bf_add(scaled, scaled, half_unit, wide);
    uint64_t *fraction = scaled->limb;
    for (int i = wide - 1; i >= 0; i--) fraction[i] = fraction[i] << 1 | (i ? fraction[i - 1] >> 63 : 0);

    char digits[20 * MAX_LIMBS + 2 * CHUNK_DIGITS];
    for (int done = 0; done < count; done += CHUNK_DIGITS) {
        uint64_t carry = 0;
        for (int i = 0; i < wide; i++) {
            uint128_t product = (uint128_t)fraction[i] * CHUNK + carry;
            fraction[i] = (uint64_t)product;
            carry = product >> 64;
        }
        write_chunk(digits + done, carry);
    }
    int first = 0;
    while (digits[first] == '0') first++;
    while (digits[count - 1] == '0') count--;
    if (a->sign < 0) *text++ = '-';
    *text++ = digits[first++];
    if (first < count) *text++ = '.';
    memcpy(text, digits + first, count - first);
    text += count - first;
    return power == first ? text : text + sprintf(text, "e%d", power - first);
}

/* Writes the numbers with `separator` between them, and returns the length of the text. */
EXPORT ptrdiff_t write_decimals(char *text, const void *numbers, ptrdiff_t count,
                                const char *separator, int limbs) {
    RETURN_IF_OUT_OF_MEMORY(0);
    power_cache cache = {.values = matrix_zeros(CACHED_POWERS, 1, 64 * (limbs + 1))};
    BIGFLOAT(half_unit); /* 1, and half of the last digit, which rounds it */
    BIGFLOAT(one);
    bf_copy(half_unit, power_of_ten(&cache, -digit_count(limbs)), limbs + 1);
    bf_shift(half_unit, -1);
    bf_from_int(one, 1, limbs + 1);
    bf_add(half_unit, half_unit, one, limbs + 1);
    char *end = text;
    for (ptrdiff_t i = 0; i < count; i++) {
        if (i) end = stpcpy(end, separator);
        end = write_number(end, bf_at(numbers, i, limbs), limbs, &cache, half_unit);
    }
    matrix_free(cache.values);
    return end - text;
}

INLINE bool is_digit(char c) { return c >= '0' && c <= '9'; }
INLINE bool is_blank(char c) { return c == ' ' || (c >= '\t' && c <= '\r'); }

static int read_sign(const char **text) {
    char c = **text;
    *text += c == '-' || c == '+';
    return c == '-' ? -1 : 1;
}

static int append_chunk(uint64_t *words, int count, uint64_t scale, uint64_t chunk) {
    for (int i = 0; i < count; i++) {
        uint128_t product = (uint128_t)words[i] * scale + chunk;
        words[i] = (uint64_t)product;
        chunk = product >> 64;
    }
    words[count] = chunk;
    return count + (chunk != 0);
}

static bool read_number(bigfloat *r, const char *text, int limbs, power_cache *cache) {
    uint64_t words[MAX_LIMBS + 4], chunk = 0, scale = 1;
    int count = 0;
    int64_t power = 0, stated = 0;
    bool past_point = false, any_digit = false;
    while (is_blank(*text)) text++;
    int sign = read_sign(&text);
    for (; is_digit(*text) || (*text == '.' && !past_point); text++) {
        if (*text == '.') {
            past_point = true;
        } else if (count > limbs + 1) { /* beyond the precision */
            power += !past_point;
        } else {
            any_digit = true;
            power -= past_point;
            chunk = 10 * chunk + (*text - '0');
            if ((scale *= 10) < CHUNK) continue;
            count = append_chunk(words, count, scale, chunk);
            chunk = 0, scale = 1;
        }
    }
    count = append_chunk(words, count, scale, chunk);
    if (*text == 'e' || *text == 'E') {
        text++;
        int power_sign = read_sign(&text);
        if (!is_digit(*text)) return false;
        while (is_digit(*text) && stated <= LARGEST_POWER) stated = 10 * stated + (*text++ - '0');
        power += power_sign * stated;
    }
    while (is_blank(*text)) text++;
    if (*text || !any_digit || llabs(power) > LARGEST_POWER) return false;
    BIGFLOAT(wide);
    bf_from_words(wide, sign, words, count, 0, limbs + 1);
    bf_mul(wide, wide, power_of_ten(cache, (int)power), limbs + 1);
    bf_convert(r, limbs, wide, limbs + 1);
    return true;
}

/* Reads `count` strings that follow one another, and returns how many were numbers. */
EXPORT ptrdiff_t read_decimals(void *numbers, const char *text, ptrdiff_t count, int limbs) {
    RETURN_IF_OUT_OF_MEMORY(0);
    power_cache cache = {.values = matrix_zeros(CACHED_POWERS, 1, 64 * (limbs + 1))};
    ptrdiff_t done = 0;
    for (; done < count && read_number(bf_at(numbers, done, limbs), text, limbs, &cache); done++)
        text += strlen(text) + 1;
    matrix_free(cache.values);
    return done;
}
