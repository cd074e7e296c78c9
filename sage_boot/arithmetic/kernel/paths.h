/* The operations that each instruction set provides. All share the code in lanes.h,
 * product.h, fixed_point.h and doubles.h, and differ in a few primitives. */
#ifndef SAGE_BOOT_PATHS_H
#define SAGE_BOOT_PATHS_H

#include "matrix.h"

/* Rows are grouped alike on every path, since the bits depend on it. LANES divides a group. */
#define GROUP 8
#ifndef LANES
#define LANES GROUP
#endif
#define MAX_INNER 256
#define MAX_TERMS 64
#define MOST_PAIRED_ROWS 4
#define DIGIT_BITS 52
#define DIGIT_MASK (((uint64_t)1 << DIGIT_BITS) - 1)
#define MAX_DIGITS (64 * MAX_LIMBS / DIGIT_BITS + 2)

INLINE int digits_for(int bits) { return (bits + DIGIT_BITS - 1) / DIGIT_BITS; }

INLINE ptrdiff_t fixed_words_per_row(ptrdiff_t columns, int bits) {
    return (columns + columns % 2 + 1) * digits_for(bits) + 2;
}

typedef uint64_t lanes __attribute__((vector_size(8 * LANES)));
typedef int64_t signed_lanes __attribute__((vector_size(8 * LANES)));

typedef void multiplication(matrix target, matrix a, matrix b, int mode);

/* The operands of matrix_hadamard_sum. */
typedef struct {
    const matrix *a, *b;
    int count, power; /* count <= MAX_TERMS */
} products;

struct path {
    const char *name;
    void (*add)(matrix target, matrix a, int mode);
    multiplication *hadamard;
    multiplication *product; /* inner size <= MAX_INNER */
    void (*hadamard_sum)(matrix target, const products *sum, int mode);
    void (*fix)(fixed_matrix out, matrix a);
    void (*fixed_product)(matrix target, fixed_matrix a, fixed_matrix b, int mode);
    void (*combine)(matrix target, matrix factors, fixed_matrix b, int mode); /* of few rows */
    void (*doubles_product)(double *out, const double *a, const double *b, ptrdiff_t size);
    bool (*are_positive)(double *a, ptrdiff_t size);
};

extern const struct path portable_path, avx2_path, ifma_path;

/* Compiles what lies between the two for these instructions. */
#define PRAGMA(text) _Pragma(#text)
#ifdef __clang__
#define BEGIN_TARGET(set) \
    PRAGMA(clang attribute push(__attribute__((target(set))), apply_to = function))
#define END_TARGET PRAGMA(clang attribute pop)
#else
#define BEGIN_TARGET(set) PRAGMA(GCC push_options) PRAGMA(GCC target(set))
#define END_TARGET PRAGMA(GCC pop_options)
#endif

/* Vectors pass only between inlined functions, so their calling convention does not matter. */
#pragma GCC diagnostic ignored "-Wpsabi"

#endif
