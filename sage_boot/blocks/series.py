"""How the series of a block begins: its scale, and its terms up to the last small divisor."""

import math
from dataclasses import dataclass
from fractions import Fraction
from functools import lru_cache

import gmpy2
from gmpy2 import mpq

from ..common.errors import InputError
from ..common.exact import exact_text
from .casimir import Casimirs, resonances
from .circuit import packed
from .family import BlockFamily
from .poles import pole_order
from .recurrences import circuit_inputs, series_recurrence

# A resonance is an n at which the recurrence divides by zero. The step n = 1 has an exact
# numerator, so only a resonance as near to it as this costs digits.
_NEAR_RESONANCE = mpq(1, 2**12)


@dataclass(frozen=True)
class SeriesStart:
    """The start of the series at one Delta, as far as it does not depend on the externals."""

    delta: Fraction
    inputs: bytes  # of the circuit
    mantissa: int  # mantissa * 2^exponent is the first term
    exponent: int
    resonances: tuple[mpq, ...]  # those at which the kernel would lose digits


def guard_bits(delta: Fraction, spin: int, order: int, spread: int) -> int:
    """Return the bits that the circuit can lose, where no |Delta_ij| exceeds ``spread``.

    Each power of y cancels a power of the twist, and the externals bring powers of n into the
    series. The factors are measured, with 20 bits or more to spare.
    """
    return 64 + math.ceil(order * math.log2(2 + abs(float(delta) - spin)) / 3) + 3 * spread


def series_start(d: Fraction, spin: int, delta: Fraction, bits: int) -> SeriesStart:
    """Return the start of a series whose first term has this many bits."""
    exact, space = mpq(delta), mpq(d)
    scale, floor = _normalisation(d, spin), math.floor(delta)
    reals = gmpy2.context(precision=bits)
    first = reals.mul(reals.exp2(gmpy2.mpfr(floor - exact, bits)), gmpy2.mpfr(scale, bits))
    mantissa, exponent = first.as_mantissa_exp()
    return SeriesStart(
        delta,
        packed(circuit_inputs(space, spin, exact)),
        int(mantissa),
        int(exponent) - floor,
        tuple(
            n for n in resonances(space, spin, exact) if 2 * n > 3 or abs(n - 1) < _NEAR_RESONANCE
        ),
    )


def first_terms(family: BlockFamily, point: SeriesStart) -> tuple[list[int], int]:
    """Return the first terms as multiples of a power of 2, and its exponent.

    The kernel can go on from them without ever dividing by a small number.
    """
    singular = any(n.denominator == 1 for n in point.resonances)
    if singular and pole_order(family, point.delta):
        raise pole_error(family, point.delta)
    if not point.resonances:
        return [point.mantissa], point.exponent

    bits = point.mantissa.bit_length()
    delta, last = mpq(point.delta), int(max(point.resonances) + mpq(1, 2))
    if singular:
        # The limit in Delta. The recurrence has exact coefficients, so Delta is moved by a tiny
        # amount: far below the precision, and below the least residue that these inputs can have.
        exact = (family.d, family.delta12, family.delta34)
        offset = bits + 64 + 4 * sum(number.denominator.bit_length() for number in exact)
        delta += mpq(1, 2**offset)
    working = bits + 64 + len(point.resonances) * delta.denominator.bit_length()
    terms = _run_recurrence(family, delta, 1 << working, last)
    excess = max(term.bit_length() for term in terms)
    scaled = [int(point.mantissa * term >> excess) for term in terms]
    return scaled, point.exponent + excess - working


def _run_recurrence(family: BlockFamily, delta: mpq, first: int, last: int) -> list[gmpy2.mpz]:
    inputs = [gmpy2.mpz(number) for number in circuit_inputs(mpq(family.d), family.spin, delta)]
    coefficients = [
        [sum(a * b for a, b in zip(row, inputs, strict=True) if a) for row in rows]
        for rows in series_recurrence(Casimirs.of(family))
    ]
    terms = [gmpy2.mpz(first)]
    for n in range(1, last + 1):
        lead, *rest = (
            sum(math.comb(n, j) * difference for j, difference in enumerate(differences))
            for differences in coefficients
        )
        terms.append(sum(r * term for r, term in zip(rest, reversed(terms), strict=False)) // lead)
    return terms


@lru_cache(maxsize=256)
def _normalisation(d: Fraction, spin: int) -> mpq:
    """Return ``(2 epsilon)_l / ((-2)^l (epsilon)_l)``, in a form that is finite at d = 2."""
    epsilon = mpq(d) / 2 - 1
    ratios = ((2 * epsilon + j) / (epsilon + j) if j else 2 for j in range(spin))
    return math.prod(ratios, start=mpq(-1, 2) ** spin)


def pole_error(family: BlockFamily, delta: Fraction) -> InputError:
    return InputError(
        f"The block of spin {family.spin} in d = {exact_text(family.d)}, with "
        f"Delta_12 = {exact_text(family.delta12)} and Delta_34 = {exact_text(family.delta34)}, "
        f"has a pole at Delta = {exact_text(delta)}: that operator has a null descendant to "
        "which these externals would couple. Choose a dimension above the unitarity bound."
    )
