"""One conformal block, as users ask for it."""

from __future__ import annotations

import math
from fractions import Fraction

import numpy as np

from ..arithmetic import BigArray
from ..arithmetic.encoding import MOST_BITS
from ..common.aliases import Number, SageReal, WholeNumber
from ..common.calls import checked_call
from ..common.errors import InputError, TooLargeError
from ..common.exact import exact, exact_text, whole
from ..common.to_sage import sage_real
from .family import BlockFamily, has_spin
from .line import line_row
from .series import guard_bits, series_start
from .table import evaluate
from .taylor import taylor_indices

LARGEST_ORDER = 200
LARGEST_PRECISION = MOST_BITS // 2 - 64
_LARGEST_SPIN = 10_000
_DIMENSIONS = (-200, 100_000)
_LARGEST_D = 1000
_LARGEST_DIFFERENCE = 200
_LONGEST_INPUT = 4096  # bits of a denominator


@checked_call
def block_derivatives(
    d: Number,
    delta: Number,
    spin: WholeNumber,
    delta12: Number = 0,
    delta34: Number = 0,
    *,
    order: WholeNumber = 8,
    precision: WholeNumber = 200,
) -> dict[tuple[int, int], SageReal]:
    """Return the Taylor coefficients of a conformal block at the crossing point.

    On the diagonal the block begins as ``(2e)_l / ((-2)^l (e)_l) z^delta``, where ``e = d/2 - 1``
    and l is the spin. Removable singularities in ``delta``, such as a conserved current's, give
    their limit, and a true pole raises an error.

    INPUT:

    - ``d`` -- the dimension of space: 1, or any real number from 2 to 1000.
    - ``delta`` -- the exchanged operator's dimension, from -200 to 100000.
    - ``spin`` -- its spin, from 0 to 10000; in ``d = 1``, 0 or 1.
    - ``delta12``, ``delta34`` -- (default: ``0``) the differences Delta_1 - Delta_2 and Delta_3 -
      Delta_4 of the external dimensions, from -200 to 200.
    - ``order`` -- (default: ``8``) the highest ``m + 2n``, from 0 to 200.
    - ``precision`` -- (default: ``200``) of the values, in bits, from 2 to 4096.

    OUTPUT: a dict of Sage reals. With ``z, zbar = x +- sqrt(y)``, the key ``(m, n)`` has the
    coefficient of ``(x - 1/2)^m y^n``. In ``d = 1``, n is 0.

    EXAMPLES::

        >>> g = sb.block_derivatives(3, 1.412625, 0, order=4, precision=53)
        >>> g[0, 0], g[2, 1]
        (0.606070078557279, 17.2456826333679)

    The stress tensor in two dimensions::

        >>> sb.block_derivatives(2, 2, 2, order=0, precision=100)
        {(0, 0): 0.23832462503950778475508909312}
    """
    family = BlockFamily(
        _checked_number(d, "The spacetime dimension d", 1, _LARGEST_D),
        whole(spin, "The spin", most=_LARGEST_SPIN),
        _checked_number(delta12, "delta12", -_LARGEST_DIFFERENCE, _LARGEST_DIFFERENCE),
        _checked_number(delta34, "delta34", -_LARGEST_DIFFERENCE, _LARGEST_DIFFERENCE),
    )
    if 1 < family.d < 2:
        raise InputError(
            f"The spacetime dimension d must be 1, or from 2 to {_LARGEST_D}, not "
            f"{exact_text(family.d)}."
        )
    if not has_spin(family.d, family.spin):
        raise InputError(f"In d = 1 the spin is 0 or 1, not {family.spin}.")
    delta = _checked_number(delta, "The dimension delta", *_DIMENSIONS)
    order = whole(order, "The order", most=LARGEST_ORDER)
    precision = whole(precision, "The precision, in bits,", least=2, most=LARGEST_PRECISION)
    values = _converged_coefficients(family, delta, order, precision).fractions()
    return {
        index: sage_real(value, precision)
        for index, value in zip(taylor_indices(order)[: len(values)], values, strict=True)
    }


def _converged_coefficients(
    family: BlockFamily, delta: Fraction, order: int, precision: int
) -> BigArray:
    """Raise the guard bits until no coefficient changes, however much cancels in it."""
    spread = math.ceil(max(abs(family.delta12), abs(family.delta34)))
    bits = precision + guard_bits(delta, family.spin, order, spread)
    # A coefficient can be as small as a power of each input's distance from a special value.
    inputs = (family.d, delta, family.delta12, family.delta34)
    enough = 2 * bits + 4 * sum(number.denominator.bit_length() for number in inputs) + 1024

    def row(bits: int) -> BigArray:
        if family.d == 1:
            return BigArray.of(line_row(family, delta, order, bits), precision + 64)
        point = series_start(family.d, family.spin, delta, bits)
        return evaluate(family, [point], order, precision + 64)[0]

    coarse, step = row(bits), 64
    while True:
        bits += step
        fine = row(bits)
        moving = (fine - coarse).log2() > fine.log2() - precision - 8
        moving |= fine.signs() == 0
        vanishing = (fine.signs() == 0) | (fine.log2() < coarse.log2() - step / 2)
        if not moving.any():
            return fine
        if bits > enough and vanishing[moving].all():
            fine[np.flatnonzero(moving)] = 0
            return fine
        if bits > 16 * enough:
            raise TooLargeError("This block does not settle. Choose a dimension nearer unitarity.")
        coarse, step = fine, 2 * step


def _checked_number(value: object, what: str, least: int, most: int) -> Fraction:
    number = exact(value, what)
    if not least <= number <= most:
        raise InputError(f"{what} must be from {least} to {most}, not {exact_text(number)}.")
    if number.denominator.bit_length() > _LONGEST_INPUT:
        raise TooLargeError(f"{what} has more than 1200 digits. Round it.")
    return number
