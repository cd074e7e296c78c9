/* The program and the iterate, in the notation of program/sampled.py and program/factored.py.
 * embedded/workspace.py owns the memory, and embedded/native.py mirrors the first structures. */
#ifndef SAGE_BOOT_BLOCK_H
#define SAGE_BOOT_BLOCK_H

#include <limits.h>

#include "matrix.h"

/* The columns of one table among its sector's functions, and the entries that its rows sample. */
typedef struct {
    ptrdiff_t first_entry, end_entry, first_function, width;
} span;

/* Some columns of a table. */
typedef struct {
    ptrdiff_t span, first, width;
} strip;

/* Some bands of some of a sector's members. */
typedef struct {
    ptrdiff_t first_member, end_member, first_band, end_band, rows;
} stack;

/* A block's numbers. A basis is height x points. */
typedef struct {
    matrix bases[2], c;
    matrix *tables; /* one for each span */
} samples;

typedef struct {
    samples data;
    ptrdiff_t size, sector;
} given_block;

/* Blocks that share the sparse matrix C in B = tables C. */
typedef struct {
    const span *spans; /* by first entry */
    const strip *strips;
    const stack *stacks;
    const ptrdiff_t *members; /* the indices of its blocks */
    ptrdiff_t span_count, strip_count, stack_count, function_count, entry_count;
    ptrdiff_t band_entries;               /* a band is the rows of so many entries */
    ptrdiff_t gram_offset;                /* in the program's `grams` */
    const ptrdiff_t *functions, *columns; /* the place of each coefficient, by column */
    matrix coefficients;
} given_sector;

enum { DX_DOT_Y, X_DOT_DY, DX_DOT_DY, DX_DY_MAGNITUDE, CHANGE_COUNT };
/* The directions; newton.c has their equations. */
enum { PREDICTOR, CORRECTOR, CENTRING, PRIMAL_REFINEMENT, REFINEMENT };
#define NOT_POSITIVE INT_MAX /* as a number of lost bits */

/* Q has the working precision. "Wide" is that or the given data's, whichever is higher. */
typedef struct {
    const given_block *given_blocks;
    const given_sector *given_sectors;
    ptrdiff_t block_count, sector_count;
    matrix x, X, y, Y;            /* the iterate, flat */
    matrix dy, Q, grams;          /* Q = B^T S^-1 B, then its factor */
    matrix sum;                   /* one number, added up over the blocks */
    matrix b, column_sum, traces; /* wide: b, a vector like y, and Tr(A Y) */
    int *row_powers;              /* see tables.c */
    struct block *blocks;
    struct sector *sectors;
    int *Q_exponents; /* of its diagonal, or of the largest term in that */
    ptrdiff_t first_sector, end_sector, tile_size, panel; /* what a job on Q works on */
    int unit;                     /* whitened matrices count X Y in units of 2^unit */
    double target;                /* the mu that the direction aims at, in that unit */
    double changes[CHANGE_COUNT]; /* of Tr(X Y) along the direction, in that unit */
    double error;                 /* log2 of the largest entry of a residual */
    double primal_step, dual_step;
    int primal_limit, dual_limit; /* see whitened.c */
    int lost_bits;                /* the most that cancelled in a pivot */
    int direction, is_cancelled;
    ptrdiff_t next_job;
    double reach; /* the length of the step whose second-order term a corrector cancels */
} program;

/* A positive polynomial is a sum of squares plus x times another: two cones in each block. */
typedef struct {
    matrix basis, X, Y; /* X and Y are size x size tiles of height x height */
    matrix W;           /* L^-1, for X = L L^T */
    matrix U, WU;       /* X + dX, or a refinement's dX, and W times that */
    matrix J;           /* the corrector's (target - W dX dY L) W */
    /* In doubles: L^T Y L, and over 2^excess, W dX W^T and L^T dY L. */
    double *white_Y, *white_dX, *white_dY;
    double *aim; /* target - W dX dY L, symmetrised */
    int excess;
} cone;

typedef struct block {
    const given_block *given;
    struct sector *sector;
    matrix c;                /* at the working precision, as are the cones' bases */
    cone cones[2];
    matrix x, u;             /* u = x + dx */
    matrix traces, Y_traces; /* Tr(A Y): wide, and from the last factorisation */
    matrix X_traces;         /* Tr(A X^-1) */
    matrix d;                /* the residual c - Tr(A Y) - B y */
    matrix right;            /* the right side of the Schur system */
    fixed_matrix *inverse;   /* L^-1, for the Schur complement S = Tr(A_p X^-1 A_q Y) = L L^T */
    fixed_matrix *tables;    /* transposed, by span and band */
    int *wanted_powers, *powers; /* its part of the program's, and those of its tables */
    bool has_tables;
    matrix function_sum;     /* the tables' transpose times a vector; wide enough for either */
    matrix sum;
    double changes[CHANGE_COUNT], error;
} block;

typedef struct sector {
    const given_sector *given;
    matrix coefficients, wide_coefficients;
    fixed_matrix *T; /* each block's L^-1 times its tables; transposed, by stack and strip */
    matrix gram;     /* T^T T */
    matrix vector, wide_vector; /* C times a vector like y */
} sector;

#define FOR_EACH_CONE(name, owner) \
    for (cone *name = (owner)->cones; name < (owner)->cones + 2; name++) \
        if (name->basis.rows)

#define FOR_EACH_SPAN(name, owner) \
    for (const span *name = (owner)->sector->given->spans; \
         name < (owner)->sector->given->spans + (owner)->sector->given->span_count; name++)

INLINE ptrdiff_t smaller(ptrdiff_t a, ptrdiff_t b) { return a < b ? a : b; }

INLINE ptrdiff_t bands_for(const given_sector *s, ptrdiff_t entries) {
    return (entries + s->band_entries - 1) / s->band_entries;
}

INLINE ptrdiff_t band_count(const given_sector *s) { return bands_for(s, s->entry_count); }
INLINE ptrdiff_t end_band(const given_sector *s, const span *at) { return bands_for(s, at->end_entry); }

INLINE ptrdiff_t first_band(const given_sector *s, const span *at) {
    return at->first_entry / s->band_entries;
}

INLINE ptrdiff_t band_start(const block *b, ptrdiff_t band) {
    return smaller(band * b->sector->given->band_entries * b->cones->basis.columns, b->x.rows);
}

INLINE ptrdiff_t band_rows(const block *b, ptrdiff_t band) {
    return band_start(b, band + 1) - band_start(b, band);
}

INLINE fixed_matrix *table_at(const block *b, const span *at, ptrdiff_t band) {
    return b->tables + (at - b->sector->given->spans) * band_count(b->sector->given) + band;
}

INLINE fixed_matrix *inverse_at(const block *b, ptrdiff_t row_band, ptrdiff_t column_band) {
    return b->inverse + row_band * (row_band + 1) / 2 + column_band;
}

INLINE matrix like(matrix m) { return matrix_new(m.rows, m.columns, m.bits); }

INLINE bool is_cancelled(const program *p) {
    return __atomic_load_n(&p->is_cancelled, __ATOMIC_RELAXED);
}

INLINE bool is_refinement(const program *p) { return p->direction >= PRIMAL_REFINEMENT; }

/* constraints.c */
void apply_constraints(matrix out, ptrdiff_t size, matrix basis, matrix x);
void add_traces(matrix out, ptrdiff_t size, matrix basis, matrix Z);
void assemble_schur(matrix S, block *b, const matrix X_inverses[2]);

/* tables.c */
bool set_schur_factor(program *p, block *b, matrix S);
matrix whitened_vector(const block *b, matrix column);
void solve_schur(block *b);
void apply_tables(matrix out, const block *b, int mode);
void apply_transposed_tables(block *b);

/* coupling.c */
bool note_lost_bits(program *p, int lost);

/* certificates.c */
void set_schur_norm(block *b, matrix vector);

/* whitened.c */
bool set_whitened_Y(const program *p, cone *k, matrix whitened);
void set_aim(const program *p, cone *k);
void set_whitened_direction(program *p, block *b, cone *k, matrix whitened_U);

#endif
