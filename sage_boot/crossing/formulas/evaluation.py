"""A formula's tree as a list of steps, each done once however often it occurs."""

import threading
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from fractions import Fraction
from functools import lru_cache, reduce
from typing import NamedTuple

from ...common.errors import InputError
from ...common.flint import arb, arb_series, ctx, fmpq
from ..canonical import Tree
from ..trees import constant_in
from .python import python_value
from .series import Singular, Value, add, constant_term, multiply, regular, whole_power
from .special import FUNCTIONS, reciprocal_gamma

_lock = threading.RLock()  # python-flint has one precision for all threads


@contextmanager
def working(bits: int, length: int = 1) -> Iterator[None]:
    """Set the precision, and the number of terms in a series."""
    with _lock, ctx.workprec(bits):
        before, ctx.cap = ctx.cap, length
        try:
            yield
        finally:
            ctx.cap = before


def to_fmpq(number: Fraction | int) -> fmpq:
    return fmpq(number.numerator, number.denominator)


def to_fraction(number: fmpq | arb) -> Fraction:
    """Return an exact number, or the middle of a ball."""
    if isinstance(number, fmpq):
        return Fraction(int(number.p), int(number.q))
    mantissa, exponent = map(int, number.mid().man_exp())
    return mantissa * Fraction(2) ** exponent


class _Step(NamedTuple):
    head: Tree  # the node, without its operands
    operands: tuple[int, ...]
    symbols: frozenset[str]


class Steps:
    def __init__(self, tree: Tree) -> None:
        self._places: dict[tuple[Tree, tuple[int, ...]], int] = {}
        self._steps: list[_Step] = []
        self._add(tree)

    def _add(self, tree: Tree) -> int:
        if tree[0] == "^" and tree[2] < 0 and tree[1][:2] == ("call", "gamma") and not tree[1][3:]:
            tree = "^", ("reciprocal gamma", tree[1][2]), -tree[2]  # which has no pole
        head = tuple(each for each in tree if not isinstance(each, tuple))
        operands = tuple(self._add(each) for each in tree if isinstance(each, tuple))
        if (head, operands) not in self._places:
            symbols = frozenset(head[1:] if head[0] == "symbol" else ())
            symbols = symbols.union(*(self._steps[k].symbols for k in operands))
            self._places[head, operands] = len(self._steps)
            self._steps.append(_Step(head, operands, symbols))
        return self._places[head, operands]

    def value(self, symbols: Mapping[str, Value], *shared: "Shared") -> Value:
        """Return the value. Steps that one of ``shared`` covers come from it, or go there."""
        known: list[Value] = []
        for place, (head, operands, own) in enumerate(self._steps):
            kept = next((each.values for each in shared if own.isdisjoint(each.varying)), {})
            if place not in kept:
                try:
                    kept[place] = _step(head, [known[k] for k in operands], symbols)
                except InputError:  # of a Python function
                    raise
                except (ValueError, ZeroDivisionError):  # as python-flint says it
                    raise Singular from None
            known.append(kept[place])
        return known[-1]


class Shared(NamedTuple):
    """The steps of several evaluations of one formula that differ only in some symbols."""

    varying: frozenset[str]
    values: dict[int, Value]


@lru_cache(maxsize=1024)
def steps_of(tree: Tree) -> Steps:
    return Steps(tree)


def exactly(numbers: Mapping[str, Fraction]) -> dict[str, Value]:
    return {name: to_fmpq(x) for name, x in numbers.items()}


def number_at(tree: Tree, numbers: Mapping[str, Fraction], bits: int) -> Fraction:
    """Return the value of a formula without variables, which is exact where it can be."""
    with working(bits):
        value = regular(steps_of(tree).value(exactly(numbers)))
        if isinstance(value, arb_series) or not arb(value).is_finite():
            raise Singular
        return to_fraction(value)


def _step(head: Tree, operands: list[Value], symbols: Mapping[str, Value]) -> Value:
    match head[0]:
        case "*":
            return reduce(multiply, operands)
        case "+":
            return reduce(add, operands)
        case "^":
            return whole_power(operands[0], head[1])
        case "symbol":
            return symbols[head[1]]
        case "number":
            return to_fmpq(constant_in(head, 0))
        case "surd":
            return arb(to_fmpq(constant_in(head, ctx.prec + 8)))
        case "reciprocal gamma":
            return reciprocal_gamma(regular(operands[0]))
        case "python":
            numbers = (to_fraction(constant_term(regular(x))) for x in operands)
            return to_fmpq(python_value(head[1:], *numbers))
    return FUNCTIONS[head[1]](*map(regular, operands))
