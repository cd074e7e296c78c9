"""A formula where it is 0/0, and how it grows where it is infinite."""

from collections.abc import Iterator, Mapping
from contextlib import suppress
from fractions import Fraction
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from ...arithmetic import BigArray
from ...common.errors import InputError
from ..canonical import Tree
from ..trees import symbols_in
from .expansion import Expansion
from .reading import python_in
from .series import Singular

Numbers = Mapping[str, Fraction]

NO_GROWTH = 1e-3  # less than that of a logarithm
_HALVINGS = 8  # of the distance, between the two values that show the growth
_PYTHON_BITS = 24  # a Python function may round its argument to a double
_PROBE_BITS = 80


class Infinite(Singular):
    """The formula has a value nearby, and grows without limit."""


def row_or_limit(expansion: Expansion, tree: Tree, numbers: Numbers, precision: int) -> BigArray:
    """Return the coefficients. A limit is taken in Delta if that suffices, and last in the spin."""
    try:
        return expansion.row(tree, numbers, precision)
    except (Singular, InputError) as error:
        failure = error
    bits = _PYTHON_BITS if python_in(tree) else precision + 16
    for powers in _approaches(symbols_in(tree) & numbers.keys()):
        try:
            far, near = (
                expansion.row(tree, _moved(numbers, powers, each), precision)
                for each in (bits, bits + _HALVINGS)
            )
        except (Singular, InputError):
            continue
        growth = _growth(far, near)
        if growth.max() > NO_GROWTH:
            raise Infinite
        near[growth < -NO_GROWTH] = 0
        return near
    raise failure


def growth_at(expansion: Expansion, tree: Tree, numbers: Numbers, precision: int) -> float:
    """Return the order of a pole in Delta, or minus that of a zero; 0 if there is no value."""
    bits = _PYTHON_BITS if python_in(tree) else _PROBE_BITS
    with suppress(Singular, InputError, OverflowError):
        far, near = (
            row_or_limit(expansion, tree, _moved(numbers, {"Delta": 1}, each), precision)
            for each in (bits, bits + _HALVINGS)
        )
        return float(max(_growth(far, near).max(), -_HALVINGS))
    return 0


@lru_cache(maxsize=4096)
def constant_of(tree: Tree, numbers: tuple[tuple[str, Fraction], ...], bits: int) -> Fraction:
    """Return the value of a formula without variables, or raise ZeroDivisionError."""
    try:
        return row_or_limit(Expansion(), tree, dict(numbers), bits + 32).fractions()[0]
    except (Singular, OverflowError):
        raise ZeroDivisionError from None


def _approaches(names: frozenset[str] | set[str]) -> Iterator[dict[str, int]]:
    """Yield for some symbols the power of one small number by which each moves."""
    delta = {"Delta": 1} if "Delta" in names else {}
    others = sorted(names - {"Delta", "ell"})
    yield from filter(None, [delta, dict.fromkeys(others, 1)])
    if delta and others:
        yield delta | dict.fromkeys(others, 2)
    if "ell" in names:
        yield {"ell": 1}


def _moved(numbers: Numbers, powers: Mapping[str, int], bits: int) -> Numbers:
    steps = enumerate(powers.items())
    return {
        **numbers,
        **{x: numbers[x] + Fraction(2 * k + 1, 2 ** (bits * n)) for k, (x, n) in steps},
    }


def _growth(far: BigArray, near: BigArray) -> NDArray[np.float64]:
    is_known = far.signs() * near.signs() != 0
    growth = np.full(len(far), -np.inf)
    growth[is_known] = (near[is_known] / far[is_known]).log2() / _HALVINGS
    return growth
