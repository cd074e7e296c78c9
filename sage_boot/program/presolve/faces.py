"""Equations that no exact rule finds, guessed from a solver's last point and then proved.

On a program without an interior, the solver approaches a z at which some K = V^T M(x) V vanish.
Any such K is positive on the feasible set, however badly V and x were guessed. If positive
matrices W make the sum of Tr(K W) vanish for all z, then each M(x) V W is zero on the feasible
set. This is a step of facial reduction.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import partial

from ...common.exact import as_fraction
from ...common.flint import arb, ctx, fmpq
from ..sampled import entries
from .blocks import matrix_at
from .linear import Form, Vector, dot, kernel
from .numbers import ONE, ZERO, Number, log2, midpoint
from .polynomials import (
    Polynomial,
    coefficient,
    combination,
    common_positive_roots,
    derivative,
    leading_minors,
    trimmed,
    value_at,
)
from .program import Block, Entry, PolynomialProgram, form_of_power

_VANISHING = fmpq(1, 2**60)  # relative to the terms of a sum
_GUESS_BITS, _LARGEST_DENOMINATOR = 160, 10**6


@dataclass(frozen=True)
class Face:
    parts: Sequence[tuple[Block, list[Vector]]]  # each M(x) and the columns of its V
    weights: PolynomialProgram  # whose blocks are the W, with traces that sum to 1

    @staticmethod
    def near(program: PolynomialProgram, z: Sequence[Number]) -> "Face":
        z = list(map(_shortened, z))
        constants = [each for block in program.blocks for each in _constant_blocks(block, z)]
        found = [(each, vectors) for each in constants if (vectors := _near_kernel(each, z))]
        parts = [Block.of(len(V), partial(_between, each, V)) for each, V in found]
        places = [(i, r, s) for i, part in enumerate(parts) for r, s in entries(part.size)]
        terms = [
            [(1 if r == s else 2) * value for value in form_of_power(parts[i].rows[r][s], 0)]
            for i, r, s in places
        ]
        basis = kernel(zip(*terms, strict=True), range(len(places))).values()

        def entry(i: int, r: int, s: int) -> list[Polynomial]:
            return [trimmed([vector.get(places.index((i, r, s)), ZERO)]) for vector in basis]

        trace = [dot([fmpq(int(r == s)) for _, r, s in places], vector) for vector in basis]
        blocks = [Block.of(part.size, partial(entry, i)) for i, part in enumerate(parts)]
        return Face(found, PolynomialProgram([ZERO] * len(trace), trace, blocks))

    def equations(self, feasible: Sequence[Number]) -> list[Form]:
        """Return the entries of all M(x) V W, given a feasible point of ``weights``."""
        forms = []
        for (constant, V), W in zip(self.parts, self.weights.blocks, strict=True):
            for row in matrix_at(W, feasible):
                weights = {index: value[0] for index, value in enumerate(row) if value}
                size = constant.size
                column = {s: dot([v.get(s, ZERO) for v in V], weights) for s in range(size)}
                products = (_matrix_element(constant, {r: ONE}, column) for r in range(size))
                forms += [form_of_power(entry, 0) for entry in products if any(entry)]
        return forms


def _between(block: Block, vectors: list[Vector], r: int, s: int) -> Entry:
    return _matrix_element(block, vectors[r], vectors[s])


def _matrix_element(block: Block, left: Vector, right: Vector) -> Entry:
    terms = [(a * b, block.rows[r][s]) for r, a in left.items() for s, b in right.items()]
    count = len(block.rows[0][0])
    return [combination((weight, entry[j]) for weight, entry in terms) for j in range(count)]


def _constant_blocks(block: Block, z: Sequence[Number]) -> Iterator[Block]:
    """Yield the block at the ends of the half-line, and where a leading minor is stationary."""
    for power in sorted({0, block.degree}):
        yield block.mapped(partial(_term, power))
    rough = block.mapped(lambda polynomial: list(map(_shortened, polynomial)))
    slopes = (list(map(_shortened, derivative(p))) for p in leading_minors(matrix_at(rough, z)))
    with ctx.workprec(2 * _GUESS_BITS):
        points = {_simple(x) for slope in slopes for x in common_positive_roots([slope])}
    for x in sorted(points, key=midpoint):
        yield block.mapped(partial(_value, x))


def _term(power: int, polynomial: Polynomial) -> Polynomial:
    return trimmed([coefficient(polynomial, power)])


def _value(x: Number, polynomial: Polynomial) -> Polynomial:
    return trimmed([value_at(polynomial, x)])


def _near_kernel(block: Block, z: Sequence[Number]) -> list[Vector]:
    """Orthogonalise the basis for the matrix at z, and return the vectors that lose their norm."""
    forms = [[list(map(_shortened, form_of_power(e, 0))) for e in row] for row in block.rows]
    matrix = [[dot(form, dict(enumerate(z))) for form in row] for row in forms]
    sizes = [
        sum(
            abs(midpoint(a)) * max(abs(midpoint(b)), fmpq(1))
            for a, b in zip(row[r], z, strict=True)
        )
        for r, row in enumerate(forms)
    ]
    found: list[Vector] = []
    kept: list[tuple[Vector, fmpq]] = []
    for r in range(block.size):
        vector = {r: ONE}
        for other, norm in kept:
            ratio = dot(matrix[r], other) / norm
            vector |= {s: vector.get(s, ZERO) - ratio * value for s, value in other.items()}
        norm = midpoint(dot(matrix[r], vector))
        terms = {s: midpoint(v) ** 2 * sizes[s] for s, v in vector.items()}
        least = _VANISHING * sum(terms.values())
        if norm > least:
            kept.append((vector, norm))
        else:
            found.append({s: _simple(v) for s, v in vector.items() if s == r or terms[s] > least})
    return found


def _shortened(number: Number) -> Number:
    with ctx.workprec(_GUESS_BITS):
        return arb(midpoint(number)).mid().fmpq()


def _simple(number: Number) -> Number:
    """Return the nearest simple fraction times a power of ten."""
    scale = Fraction(10) ** math.floor(log2(number) / math.log2(10))
    mantissa = (as_fraction(midpoint(number)) / scale).limit_denominator(_LARGEST_DENOMINATOR)
    return fmpq(*(mantissa * scale).as_integer_ratio())
