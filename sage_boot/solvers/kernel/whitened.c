/* The direction in the basis where X = 1. Near the central path Y is about mu there, so doubles
 * suffice for the predictor's dY, its second-order term and the step lengths.
 *
 * Lengths lie on the grid 2^(limit / 256). Most blocks then need one test, at the shortest length
 * found so far, and the order of the blocks does not matter. */
#include <math.h>

#include "block.h"

#define GRID 256
/* Doubles resolve 1 + length * M only while that stays well below 2^53. */
#define LARGEST_GROWTH 32
/* Larger directions are scaled down to this exponent, so that their products do not overflow. */
#define LARGEST_EXPONENT 200

/* Tests start + length * direction > 0, where no start stands for the identity. */
static bool is_positive(const double *start, const double *direction, double length,
                        ptrdiff_t size, double *scratch) {
    for (ptrdiff_t i = 0; i < size * size; i++)
        scratch[i] = length * direction[i] + (start ? start[i] : 0);
    for (ptrdiff_t i = 0; !start && i < size; i++) scratch[i * size + i] += 1;
    return doubles_are_positive(scratch, size);
}

static void shorten(int *limit, const double *start, const double *direction, const cone *k) {
    ptrdiff_t size = k->X.rows;
    double largest = 0x1p-200, *scratch = allocate(size * size * sizeof *scratch);
    for (ptrdiff_t i = 0; i < size * size; i++)
        largest = fabs(direction[i]) > largest ? fabs(direction[i]) : largest;
    int known = __atomic_load_n(limit, __ATOMIC_RELAXED), shift = GRID * k->excess;
    int good = GRID * (LARGEST_GROWTH - ilogb(largest));
    if (good > known + shift) good = known + shift;
    int bad = good + 1;
    /* This ends, since the start itself is positive. */
    for (int step = GRID / 8; !is_positive(start, direction, exp2((double)good / GRID), size, scratch);
         step *= 2)
        bad = good, good -= step;
    while (bad - good > 1) {
        int middle = good + (bad - good) / 2;
        bool fits = is_positive(start, direction, exp2((double)middle / GRID), size, scratch);
        *(fits ? &good : &bad) = middle;
    }
    release(scratch);
    while (good - shift < known && !__atomic_compare_exchange_n(limit, &known, good - shift, false,
                                                                __ATOMIC_RELAXED, __ATOMIC_RELAXED)) {}
}

static int largest_exponent(matrix lower) {
    int largest = INT_MIN / 2;
    for (ptrdiff_t i = 0; i < lower.rows; i++)
        for (ptrdiff_t j = 0; j <= i; j++) {
            const bigfloat *x = entry(lower, i, j);
            if (x->sign && x->exponent > largest) largest = x->exponent;
        }
    return largest;
}

/* Takes the lower triangle of L^T Y L, and tells whether it is positive. */
bool set_whitened_Y(const program *p, cone *k, matrix whitened) {
    if (largest_exponent(whitened) - p->unit > LARGEST_EXPONENT) return false;
    symmetric_to_doubles(k->white_Y, whitened, -p->unit);
    return is_positive(k->white_Y, k->white_Y, 0, whitened.rows, k->aim);
}

/* out = -(a b + b a) / 2, for symmetric a and b. */
static void set_negated_product(double *out, const double *a, const double *b, ptrdiff_t size) {
    doubles_product(out, a, b, size);
    for (ptrdiff_t i = 0; i < size; i++)
        for (ptrdiff_t j = 0; j <= i; j++)
            out[i * size + j] = out[j * size + i] = -(out[i * size + j] + out[j * size + i]) / 2;
}

void set_aim(const program *p, cone *k) {
    ptrdiff_t size = k->X.rows;
    if (p->direction == CORRECTOR && !k->excess) {
        set_negated_product(k->aim, k->white_dX, k->white_dY, size);
        for (ptrdiff_t i = 0; i < size * size; i++) k->aim[i] *= p->reach;
    } else {
        memset(k->aim, 0, size * size * sizeof *k->aim);
    }
    for (ptrdiff_t i = 0; i < size; i++) k->aim[i * size + i] += p->target;
}

/* Takes the lower triangle of W U W^T. */
void set_whitened_direction(program *p, block *b, cone *k, matrix whitened_U) {
    ptrdiff_t size = k->X.rows;
    int excess = largest_exponent(whitened_U) - LARGEST_EXPONENT;
    k->excess = excess > 0 ? excess : 0;
    double scale = ldexp(1, -k->excess), *dX = k->white_dX, *dY = k->white_dY;
    symmetric_to_doubles(dX, whitened_U, -k->excess);
    set_negated_product(dY, dX, k->white_Y, size);
    for (ptrdiff_t i = 0; i < size * size; i++) dY[i] += scale * k->aim[i];
    for (ptrdiff_t i = 0; i < size && !is_refinement(p); i++) dX[i * size + i] -= scale;
    if (p->direction == PREDICTOR) {
        double first = 0, second = 0, magnitude = 0;
        for (ptrdiff_t i = 0; i < size * size; i++) {
            first += dX[i] * k->white_Y[i];
            second += dX[i] * dY[i];
            magnitude += fabs(dX[i] * dY[i]);
        }
        b->changes[DX_DOT_Y] += first;
        b->changes[DX_DOT_DY] += second;
        b->changes[DX_DY_MAGNITUDE] += magnitude;
        for (ptrdiff_t i = 0; i < size; i++) b->changes[X_DOT_DY] += dY[i * size + i];
    }
    shorten(&p->primal_limit, NULL, dX, k);
    shorten(&p->dual_limit, k->white_Y, dY, k);
}
