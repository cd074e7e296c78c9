"""Rules that simplify one block.

The solver writes a block as sums of squares, and needs those to be strictly positive for some z.
So a block must not be singular for every z at any x >= 0, nor in its leading coefficient.

Each rule returns what it finds, or None. It may rely on the rules before it having found nothing.
"""

from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import partial, reduce
from random import Random

import numpy as np

from ...common.flint import fmpq
from .linear import Form, Vector, kernel
from .numbers import ONE, ZERO, DigitsLost, Number, sign
from .polynomials import (
    Polynomial,
    combination,
    common_factor,
    common_positive_roots,
    derivative,
    divide,
    is_exact,
    is_nonnegative,
    leading_minors,
    product,
    value_at,
)
from .program import Block, Entry, PolynomialProgram, degree, form_at, form_of_power

# Two values of x at which no program has a feature.
_GENERIC_POINTS = (fmpq(982_451_653, 1_190_494_759), fmpq(2_971_215_073, 433_494_437))


@dataclass(frozen=True)
class Equations:
    """Forms that vanish at every feasible z."""

    forms: Sequence[Form]


Finding = list[Block] | Equations | None


def simplify(block: Block, program: PolynomialProgram) -> Finding:
    """Return simpler blocks, or equations that the block implies, or None."""
    rules: list[Callable[[Block], Finding]] = [
        _dependent_rows,
        _direct_sum,
        _overstated_degree,
        _zero_on_diagonal,
        partial(_no_variable, program),
        _common_factor,
        _zero_of_row,
        _simple_zero_at_origin,
        _hidden_zero,
        _degree_off_diagonal,
        _hidden_lower_degree,
    ]
    for rule in rules:
        with suppress(DigitsLost):
            if (finding := rule(block)) is not None:
                return finding
    return None


def equalised(block: Block) -> Block:
    """Give all rows one degree. This raises degrees, so it comes last."""
    degrees = [degree(entry) for entry in block.diagonal()]
    if any((max(degrees) - each) % 2 for each in degrees):
        return _in_square_root(block)
    for index, each in enumerate(degrees):
        if missing := (max(degrees) - each) // 2:
            linear = [fmpq(2) ** round(block.log2_of_roots() or 0), ONE]
            factor = reduce(product, [linear] * missing)
            block = _row_changed(block, index, partial(product, right=factor))
    return block


def matrix_at(block: Block, z: Sequence[Number]) -> list[list[Polynomial]]:
    return [[combination(zip(z, entry, strict=True)) for entry in row] for row in block.rows]


def _dependent_rows(block: Block) -> Finding:
    """A row that is a combination of others, with weights that may depend on x, adds nothing."""
    if block.degree < 0:
        return []
    if block.size == 1:
        return None
    dependent = min((_kernel_at(block, x) for x in _GENERIC_POINTS), key=len)
    kept = [index for index in range(block.size) if index not in dependent]
    return [block.submatrix(kept)] if dependent else None


def _direct_sum(block: Block) -> Finding:
    coupled = np.array([[any(entry) for entry in row] for row in block.rows])
    reached = np.linalg.matrix_power(coupled | np.identity(block.size, bool), block.size)
    parts = sorted({tuple(np.flatnonzero(row).tolist()) for row in reached})
    return [block.submatrix(part) for part in parts] if len(parts) > 1 else None


def _overstated_degree(block: Block) -> Finding:
    is_overstated = block.sampling and len(block.sampling[0]) > block.degree + 1
    return [Block(block.rows)] if is_overstated else None


def _zero_on_diagonal(block: Block) -> Finding:
    rows = [row for index, row in enumerate(block.rows) if not any(row[index])]
    return _equations(
        form_of_power(entry, k) for row in rows for entry in row for k in range(degree(entry) + 1)
    )


def _no_variable(program: PolynomialProgram, block: Block) -> Finding:
    """Such a block holds or fails by itself. Sylvester's criterion decides it."""
    for entry in block.entries():
        for power in range(degree(entry) + 1):
            if program.constant_value(form_of_power(entry, power)) is None:
                return None
    z = [ZERO] * len(program.normalization)
    z[program.pivot] = ONE / program.normalization[program.pivot]
    if all(minor and is_nonnegative(minor) for minor in leading_minors(matrix_at(block, z))):
        return []
    return Equations([program.normalization])


def _common_factor(block: Block) -> Finding:
    """Divide by a factor that keeps its sign."""
    polynomials = [p for entry in block.entries() for p in entry if p]
    if not any(polynomial[0] for polynomial in polynomials):
        return [block.mapped(lambda polynomial: polynomial[1:])]
    # Only a root at x >= 0 does harm, and the next rules find those. Dividing would cost digits.
    if not is_exact(polynomials):
        return None
    factor = common_factor(polynomials)
    if len(factor) == 1 or not is_nonnegative(factor):
        return None
    return [block.mapped(lambda polynomial: divide(polynomial, factor)[0])]


def _zero_of_row(block: Block) -> Finding:
    """Where a diagonal entry vanishes its row does, and at x > 0 it has a double root."""
    for index, entry in enumerate(block.diagonal()):
        at_origin = [] if any(form_of_power(entry, 0)) else [ZERO]
        for root in at_origin + common_positive_roots(entry):
            slope = form_at([derivative(polynomial) for polynomial in entry], root)
            values = [form_at(other, root) for other in block.rows[index]]
            if equations := _equations([*values, slope] if root else values):
                return equations
            if not any(slope):
                return [_row_changed(block, index, partial(_without_root, root))]
    return None


def _simple_zero_at_origin(block: Block) -> Finding:
    """A row with the factor sqrt(x) can be divided by it once that is the variable."""
    if any(not any(form_of_power(e, 0)) and any(form_of_power(e, 1)) for e in block.diagonal()):
        return [_in_square_root(block)]
    return None


def _hidden_zero(block: Block) -> Finding:
    """Make a vector that the block annihilates at some x into a row of its own."""
    if block.size == 1:
        return None
    for root in [ZERO, *_singular_points(block)]:
        for index, vector in _kernel_at(block, root).items():
            if len(vector) > 1:
                return [_with_basis_vector(block, index, {r: [v] for r, v in vector.items()})]
    return None


def _degree_off_diagonal(block: Block) -> Finding:
    """An entry grows no faster than the geometric mean of its two diagonal ones."""
    degrees = [degree(entry) for entry in block.diagonal()]
    return _equations(
        form_of_power(entry, power)
        for r, row in enumerate(block.rows)
        for s, entry in enumerate(row[:r])
        for power in range((degrees[r] + degrees[s]) // 2 + 1, degree(entry) + 1)
    )


def _hidden_lower_degree(block: Block) -> Finding:
    """Where the rows' leading terms are dependent, cancel that of the highest degree."""
    degrees = [degree(entry) for entry in block.diagonal()]

    def leading(r: int, s: int) -> Entry:
        power, is_odd = divmod(degrees[r] + degrees[s], 2)
        return [[] if is_odd else p[power : power + 1] for p in block.rows[r][s]]

    for vector in _kernel_at(Block.of(block.size, leading), ZERO).values():
        top = max(vector, key=degrees.__getitem__)
        shifted = {r: [ZERO] * ((degrees[top] - degrees[r]) // 2) + [v] for r, v in vector.items()}
        return [_with_basis_vector(block, top, shifted)]
    return None


def _equations(forms: Iterable[Form]) -> Equations | None:
    nonzero = [form for form in forms if any(form)]
    return Equations(nonzero) if nonzero else None


def _kernel_at(block: Block, x: Number) -> dict[int, Vector]:
    """Return the vectors that the matrices M_j(x) all annihilate."""
    forms = (
        [value_at(polynomial, x) for polynomial in polynomials]
        for per_variable in zip(*(zip(*row, strict=True) for row in block.rows), strict=True)
        for polynomials in per_variable
    )
    return kernel(forms, range(block.size))


def _singular_points(block: Block) -> list[Number]:
    """Return the x > 0 at which the determinant vanishes for two arbitrary z."""
    if block.degree == 0 or not block.is_small:
        return []
    random = Random(0)
    points = [[fmpq(random.randrange(1, 2**30)) for _ in block.rows[0][0]] for _ in range(2)]
    try:
        return common_positive_roots([leading_minors(matrix_at(block, z))[-1] for z in points])
    except DigitsLost:
        return []


def _without_root(root: Number, polynomial: Polynomial) -> Polynomial:
    return divide(polynomial, [-root, ONE])[0] if sign(root) else polynomial[1:]


def _row_changed(block: Block, index: int, change: Callable[[Polynomial], Polynomial]) -> Block:
    """Apply ``change`` to a row and to its column."""

    def entry(r: int, s: int) -> Entry:
        polynomials = block.rows[r][s]
        for _ in range((r, s).count(index)):
            polynomials = [change(polynomial) for polynomial in polynomials]
        return polynomials

    return Block.of(block.size, entry)


def _with_basis_vector(block: Block, index: int, vector: dict[int, Polynomial]) -> Block:
    """Return the block in the basis that has ``vector`` in the place ``index``."""
    basis = [vector if r == index else {r: [ONE]} for r in range(block.size)]

    def entry(r: int, s: int) -> Entry:
        pairs = [(j, k, product(a, b)) for j, a in basis[r].items() for k, b in basis[s].items()]
        return [
            combination((1, product(block.rows[j][k][i], weight)) for j, k, weight in pairs)
            for i in range(len(block.rows[0][0]))
        ]

    return Block.of(block.size, entry)


def _in_square_root(block: Block) -> Block:
    """Substitute x^2 for x."""
    return block.mapped(lambda p: [value for each in p for value in (ZERO, each)][1:])
