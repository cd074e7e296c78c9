"""The dimensions at which some step of a formula is singular, whether or not the whole is."""

import math
from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress
from fractions import Fraction
from functools import reduce
from itertools import pairwise
from operator import add, mul
from typing import Any

from ...common.flint import acb, fmpq_poly
from ..canonical import Tree, number_tree
from ..trees import symbols_in
from .evaluation import number_at, to_fmpq, to_fraction, working
from .reading import nodes_in, python_in
from .series import Singular

_BITS = 256
_MOST_IN_A_SEQUENCE = 64
# Where a zero is looked for, above the least dimension, if no polynomial gives it.
_OFFSETS = [Fraction(k, 8) + Fraction(1, 997) for k in range(-1, 256)]
_OFFSETS += [Fraction(round(32 * 1.05**k)) + Fraction(1, 997) for k in range(1, 120)]
_BISECTIONS = 120
_SIMPLE_DENOMINATOR = 10**12

_ONE, _MINUS = number_tree(Fraction(1)), number_tree(Fraction(-1))
# The function whose zeros are another's poles.
_DENOMINATORS = {"tan": "cos", "sec": "cos", "cot": "sin", "csc": "sin"}
_DENOMINATORS |= {"coth": "sinh", "csch": "sinh"}
# Functions that are singular where their last argument is 0, or 1.
_AT_ZERO = ("log", "bessel_Y", "bessel_K")
_AT_ONE = ("zeta", "arctanh", "elliptic_kc", "polylog", "hypergeometric")


def singular_dimensions(
    tree: Tree, numbers: Mapping[str, Fraction], least: Fraction
) -> frozenset[Fraction]:
    """Return those from ``least`` on, or of an endless sequence the first. Some are rounded."""
    found: set[Fraction] = set()
    for argument, is_gamma in {each for node in nodes_in(tree) for each in _critical(node)}:
        if "Delta" in symbols_in(argument) and not python_in(argument):
            with suppress(Singular):  # which evaluating the whole reports
                found.update(_solutions(argument, is_gamma, numbers, least))
    return frozenset(x for x in found if x >= least)


def _critical(node: Tree) -> Iterator[tuple[Tree, bool]]:
    """Yield what must not be zero, and with True what must be no pole of the Gamma function."""
    name, arguments = (node[1], node[2:]) if node[0] == "call" else ("", ())
    if node[0] == "^" and node[2] < 0:
        yield from factors_of(node[1])
    elif name == "power" or name in _AT_ZERO:
        yield from factors_of(arguments[0 if name == "power" else -1])
    elif name in _DENOMINATORS:
        yield ("call", _DENOMINATORS[name], *arguments), False
    elif name in ("gamma", "log_gamma", "psi"):
        yield arguments[-1], True
    elif name == "beta":
        yield from ((each, True) for each in arguments)
    elif name in ("factorial", "binomial"):
        yield ("+", arguments[0], _ONE), True
    elif name == "hypergeometric_M":
        yield arguments[1], True
    elif name == "hypergeometric":
        yield from ((each, True) for each in arguments[1 + int(arguments[0][1]) : -1])
    if name in _AT_ONE:
        yield ("+", arguments[-1], _MINUS), False


def factors_of(tree: Tree) -> Iterator[tuple[Tree, bool]]:
    """A double zero changes no sign, so each factor is looked at by itself."""
    if tree[0] == "*":
        for each in tree[1:]:
            yield from factors_of(each)
    elif tree[0] == "^" or tree[:2] in (("call", "power"), ("call", "abs")):
        yield from factors_of(tree[1 if tree[0] == "^" else 2])
    elif tree[:2] not in (("call", "gamma"), ("call", "exp")):  # which have no zero
        yield tree, False


def _solutions(
    argument: Tree, is_gamma: bool, numbers: Mapping[str, Fraction], least: Fraction
) -> Iterator[Fraction]:
    polynomial = polynomial_in(argument, numbers)
    if polynomial is None:
        yield from _sign_changes(argument, is_gamma, numbers, least)
    elif polynomial.degree() > 0:
        first = to_fraction(polynomial(to_fmpq(least)))
        values = range(1)
        if is_gamma and polynomial.degree() == 1 and polynomial[1] > 0:
            values = range(0, math.ceil(first) - 1, -1)[-4 * _MOST_IN_A_SEQUENCE :]
        elif is_gamma:
            start = min(0, math.floor(first)) if polynomial.degree() == 1 else 0
            values = range(start, start - _MOST_IN_A_SEQUENCE, -1)
        for value in values:
            yield from _real_roots(polynomial - value)


def polynomial_in(tree: Tree, numbers: Mapping[str, Fraction]) -> fmpq_poly | None:
    if "Delta" not in symbols_in(tree):
        return fmpq_poly([to_fmpq(number_at(tree, numbers, _BITS))])
    if tree[0] == "symbol":
        return fmpq_poly([0, 1])
    if tree[0] not in ("+", "*", "^") or (tree[0] == "^" and tree[2] < 0):
        return None
    parts = [polynomial_in(each, numbers) for each in tree[1:] if isinstance(each, tuple)]
    if len(known := [each for each in parts if each is not None]) < len(parts):
        return None
    return known[0] ** tree[2] if tree[0] == "^" else reduce(add if tree[0] == "+" else mul, known)


def _real_roots(polynomial: fmpq_poly) -> Iterator[Fraction]:
    for factor, _ in polynomial.factor()[1]:
        if factor.degree() == 1:
            yield to_fraction(-factor[0] / factor[1])
        else:
            yield from (to_fraction(x.real) for x in roots_of(factor) if x.imag.is_zero())


def roots_of(polynomial: fmpq_poly) -> list[acb]:
    with working(_BITS):
        with_orders: Any = polynomial.complex_roots()
    return [root for root, _ in with_orders]


def _sign_changes(
    argument: Tree, is_gamma: bool, numbers: Mapping[str, Fraction], least: Fraction
) -> Iterator[Fraction]:
    tree = ("call", "gamma", argument) if is_gamma else argument

    def sign(delta: Fraction) -> int:
        with suppress(Singular):
            value = number_at(tree, {**numbers, "Delta": delta}, _BITS)
            return (value > 0) - (value < 0)
        return 0

    signs = [(least + x, sign(least + x)) for x in _OFFSETS]
    changes = [(a, b) for a, b in pairwise(signs) if a[1] != b[1]]
    for (low, below), (high, _) in changes[:_MOST_IN_A_SEQUENCE]:
        low, high = bisected(low, high, lambda x, below=below: sign(x) != below, _BISECTIONS)
        simple = low.limit_denominator(_SIMPLE_DENOMINATOR)
        yield simple if low <= simple <= high else low


def bisected(
    low: Fraction, high: Fraction, is_past: Callable[..., bool], steps: int
) -> tuple[Fraction, Fraction]:
    for _ in range(steps):
        middle = (low + high) / 2
        low, high = (low, middle) if is_past(middle) else (middle, high)
    return low, high
