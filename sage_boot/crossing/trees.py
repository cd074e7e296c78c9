"""The functions in typed sum rules as trees of plain data, so that reading one runs no code.

A tree is ``("number", "p/q")``, ``("surd", sign, root, precision, *polynomial)``,
``("symbol", name)``, ``("^", tree, power)``, or one of ``OPERATIONS`` followed by trees.
``formulas/reading.py`` adds the nodes of functions that are not rational.
"""

import math
import operator
import re
from collections.abc import Callable, Mapping
from fractions import Fraction
from functools import lru_cache, reduce
from typing import Any

from gmpy2 import mpz

from ..common import sage as _sage  # noqa: F401
from ..common.aliases import SageExpression
from ..common.errors import InputError
from ..common.exact import exact, is_float
from ..common.to_sage import sage_rational
from .canonical import Tree, canonical, number_in, number_tree
from .surd import Surd

# isort: split
from sage.functions.min_max import max_symbolic, min_symbolic
from sage.functions.other import abs_symbolic
from sage.rings.complex_double import ComplexDoubleElement
from sage.rings.qqbar import AA
from sage.rings.real_mpfr import RealField
from sage.symbolic.operators import add_vararg, mul_vararg
from sage.symbolic.ring import SR

# Each with its operator in the symbolic ring, and what it does to a list of values.
OPERATIONS: dict[str, tuple[Any, Callable[[list[Any]], Any]]] = {
    "+": (add_vararg, sum),
    "*": (mul_vararg, math.prod),
    "abs": (abs_symbolic, lambda values: abs(*values)),
    "max": (max_symbolic, max),
    "min": (min_symbolic, min),
}
ZERO: Tree = ("number", "0")
_HIGHEST_POWER = 100
_TRANSCENDENTAL_BITS = 4200  # beyond the highest precision
_SIMPLE_DENOMINATOR = 10**5


def symbolic(value: Any, what: str) -> SageExpression:
    """Return a user's number or expression in the symbolic ring, with no float left in it."""
    if hasattr(value, "parent") and value.parent() is not SR and value.parent().is_exact():
        try:
            value = SR(value)
        except TypeError:
            raise InputError(f"{what} must be a number or an expression, not {value!r}.") from None
    if not hasattr(value, "operands"):
        return SR(sage_rational(_meant(value, what)))
    if value.is_relational():
        raise InputError(f"{what} must be an expression, not the relation {value}.")
    if value.is_numeric():
        number = value.pyobject()
        if isinstance(number, ComplexDoubleElement) and not number.imag():
            return symbolic(float(number.real()), what)  # Sage's exp makes a real double complex
        is_exact = hasattr(number, "parent") and number.parent().is_exact()
        return value if is_exact else symbolic(number, what)
    if not (operands := value.operands()):
        return value
    parts = [symbolic(each, what) for each in operands]
    if all(map(operator.is_, parts, operands)):
        return value
    arguments = [parts] if value.operator() is tuple else parts  # hypergeometric's parameters
    return value.operator()(*arguments)


def _meant(value: object, what: str) -> Fraction:
    """Read Python's ``1 - 2 / 3`` as 1/3, since its rounding would spoil exact solutions."""
    number = exact(value, what)
    simple = number.limit_denominator(_SIMPLE_DENOMINATOR)
    is_double = is_float(value) and getattr(value, "precision", lambda: 53)() <= 53
    is_near = abs(simple - number) * 2**50 <= max(Fraction(1), abs(number))
    return simple if is_double and simple and is_near else number


def tree_of(
    expression: SageExpression, what: str, parity: int | None = None, piecewise: bool = False
) -> Tree:
    """Return a rational function's tree. With a ``parity``, it may also hold ``(-1)^ell``."""

    def tree(node: SageExpression) -> Tree:
        if node.is_symbol():
            return "symbol", str(node)
        if not node.variables():
            return _constant(node, what)
        operation, operands = node.operator(), node.operands()
        for name, (held, _) in OPERATIONS.items():
            if operation is held and (piecewise or name in "+*"):
                return name, *map(tree, operands)
        if operation is operator.pow:
            base, power = operands
            if power.is_integer() and power.is_numeric() and abs(int(power)) <= _HIGHEST_POWER:
                return "^", tree(base), int(power)
            spins = [each for each in power.variables() if str(each) == "ell"]
            if parity is not None and spins and (base + 1).is_trivial_zero():
                step = power.diff(spins[0])
                if step.is_numeric() and step.is_integer():
                    return tree(base ** power.subs({spins[0]: parity}))
        raise InputError(f"{what} must be a rational function, and {node} is none.")

    found = tree(expression)
    if symbols_in(found):
        return canonical(found)
    return _constant(expression.subs(dict.fromkeys(expression.variables(), parity)), what)


def _constant(node: SageExpression, what: str) -> Tree:
    try:
        return number_tree(exact(node, what))
    except InputError:
        pass
    try:
        number = AA(node)
    except (TypeError, ValueError, NotImplementedError, ArithmeticError):
        try:
            rounded = exact(RealField(_TRANSCENDENTAL_BITS)(node).exact_rational(), what)
        except (TypeError, ValueError, ArithmeticError):
            raise InputError(f"{what} must be real and finite, and {node} is not.") from None
        sign = (rounded > 0) - (rounded < 0)
        return tree_from(Surd.of_square(sign, rounded**2, _TRANSCENDENTAL_BITS))
    return tree_from(Surd.of_algebraic(number))


def term_value(tree: Tree) -> Surd | Tree:
    """Return a constant as the number that a derived system would have."""
    if tree[0] == "number":
        number = number_in(tree[1])
        return Surd.of_square(1 if number > 0 else -1, number**2)
    return surd_in(tree) if tree[0] == "surd" else tree


def tree_from(value: Surd | Tree) -> Tree:
    if not isinstance(value, Surd):
        return value
    if (rational := value.rational()) is not None:
        return number_tree(rational)
    return "surd", value.sign, value.root, value.precision, *map(str, map(mpz, value.polynomial))


def surd_in(tree: Tree) -> Surd:
    _, sign, root, precision, *polynomial = tree
    return Surd(sign, tuple(int(mpz(c)) for c in polynomial), root, precision)


@lru_cache(maxsize=4096)
def constant_in(tree: Tree, bits: int) -> Fraction:
    """Return a number or a surd, which is rounded if it is irrational."""
    if tree[0] == "surd":
        return surd_in(tree).fraction(bits)
    return number_in(tree[1])


def folded(tree: Tree, leaf: Callable[[Tree], Any], is_symbolic: bool = False) -> Any:
    """Return a tree's value, where ``leaf`` gives those of its numbers, surds and symbols."""
    if tree[0] == "^":
        return folded(tree[1], leaf, is_symbolic) ** int(tree[2])
    if tree[0] not in OPERATIONS:
        return leaf(tree)
    values = [folded(each, leaf, is_symbolic) for each in tree[1:]]
    held, direct = OPERATIONS[tree[0]]
    return held(*values) if is_symbolic else direct(values)


def value_of(tree: Tree, values: Mapping[str, Fraction], bits: int) -> Fraction:
    return folded(tree, lambda x: values[x[1]] if x[0] == "symbol" else constant_in(x, bits))


@lru_cache(maxsize=4096)
def symbols_in(tree: Tree) -> frozenset[str]:
    if tree[0] == "symbol":
        return frozenset([tree[1]])
    inner = (symbols_in(each) for each in tree[1:] if isinstance(each, tuple))
    variables = {each[1] for each in tree[2:]} if tree[0] == "taylor" else set()
    return reduce(operator.or_, inner, frozenset[str]()) - variables


def symbol_values(
    d: Fraction, dimensions: Mapping[str, Fraction], spin: int
) -> dict[str, Fraction]:
    """Return the value of every symbol but Delta."""
    externals = {dimension_name(name): delta for name, delta in dimensions.items()}
    return externals | {"d": d, "ell": Fraction(spin)}


def escaped(name: str, unsafe: str = r"[\W_]") -> str:
    return re.sub(unsafe, lambda found: f"__{ord(found[0]):x}__", name)


def unescaped(name: str) -> str:
    return re.sub("__([0-9a-f]{1,5})__", lambda found: chr(int(found[1], 16)), name)


def dimension_name(external: str) -> str:
    """Return the name of the symbol for an external's dimension."""
    return "Delta_" + escaped(external, r"\W|_(?=_)")
