"""Between Sage's expressions and trees that may hold any function of ``special.py``.

Beside the nodes of ``trees.py`` there are ``("call", name, *arguments)``,
``("python", name, code hash, value hash, *arguments)``, and at the top of a term
``("taylor", tree, *(("at", variable, tree), ...))``.
"""

import keyword
import operator
import re
from collections.abc import Iterator, Mapping
from fractions import Fraction
from functools import lru_cache
from itertools import product
from typing import Any

from ...common.aliases import SageExpression
from ...common.errors import InputError
from ...common.exact import as_fraction
from ..canonical import Tree, canonical, number_tree
from .special import FUNCTIONS

# isort: split
from sage.functions import all as sage_functions
from sage.rings.rational_field import QQ
from sage.symbolic import constants
from sage.symbolic.function_factory import SymbolicFunction, function
from sage.symbolic.operators import add_vararg, mul_vararg
from sage.symbolic.ring import SR

_PYTHON = re.compile(r"(\w+)__([0-9a-f]{20})_([0-9a-f]{20})", re.ASCII)
_CONSTANTS = ("pi", "euler_gamma", "catalan")
_HIGHEST_POWER = 100


def nodes_in(tree: Tree) -> Iterator[Tree]:
    yield tree
    for each in tree[1:]:
        if isinstance(each, tuple):
            yield from nodes_in(each)


def substituted(tree: Tree, symbols: Mapping[str, Tree]) -> Tree:
    if tree[0] == "symbol":
        return symbols.get(tree[1], tree)
    return tuple(substituted(x, symbols) if isinstance(x, tuple) else x for x in tree)


@lru_cache(maxsize=4096)
def is_rational(tree: Tree) -> bool:
    return not any(node[0] in ("call", "python", "taylor") for node in nodes_in(tree))


@lru_cache(maxsize=4096)
def separated(tree: Tree) -> tuple[Tree, Tree] | None:
    """Return a factor without Delta and a rational function, if that is what a tree is."""
    factors = tree[1:] if tree[0] == "*" else (tree,)
    others, one = [each for each in factors if not is_rational(each)], number_tree(Fraction(1))
    if any(node == ("symbol", "Delta") for each in others for node in nodes_in(each)):
        return None
    return ("*", one, *others), ("*", one, *filter(is_rational, factors))


def is_analytic(tree: Tree) -> bool:
    """Tell whether a formula that is zero on some interval is zero everywhere."""
    names = {node[1] for node in nodes_in(tree) if node[0] == "call"}
    return not python_in(tree) and names.isdisjoint(["abs", "sgn", "floor", "ceil", "max", "min"])


@lru_cache(maxsize=1024)
def python_in(tree: Tree) -> frozenset[tuple[str, ...]]:
    """Return the identities of the Python functions."""
    return frozenset(node[1:4] for node in nodes_in(tree) if node[0] == "python")


def held(name: str, *arguments: Any) -> SageExpression:
    """Return a function of ours at some arguments, which Sage leaves as it is."""
    return _symbolic_function(name)(*arguments)


_symbolic_function = lru_cache(maxsize=None)(function)


def held_name(expression: SageExpression) -> str:
    """Return the name that ``held`` was given, or nothing for any other expression."""
    head = expression.operator()
    name = head.name() if isinstance(head, SymbolicFunction) else ""
    return name.decode() if isinstance(name, bytes) else str(name)  # Sage 9.5 unpickles bytes


def held_python(identity: tuple[str, ...], *arguments: Any) -> SageExpression:
    return held("{}__{}_{}".format(*identity), *arguments)


def python_held_in(expression: SageExpression) -> Iterator[tuple[str, ...]]:
    if found := _PYTHON.fullmatch(held_name(expression)):
        yield found.groups()
    for each in expression.operands():
        yield from python_held_in(each)


def formula_of(expression: SageExpression, what: str) -> Tree:
    """Return the tree of an expression that has no float in it."""

    def tree(node: SageExpression) -> Tree:
        head, operands = node.operator(), node.operands()
        if node.is_symbol():
            return "symbol", str(node)
        if head is None:
            return _number(node, what)
        if head is add_vararg:
            terms = _with_exponentials([canonical(tree(each)) for each in operands])
            return ("+", *terms) if terms[1:] else terms[0]
        if head is mul_vararg:
            return "*", *map(tree, operands)
        if head is operator.pow:
            base, power = operands
            if power.is_numeric() and power.is_integer() and abs(int(power)) <= _HIGHEST_POWER:
                return "^", tree(base), int(power)
            return "call", "power", tree(base), tree(power)
        if found := _PYTHON.fullmatch(held_name(node)):
            return "python", *found.groups(), *map(tree, operands)
        name = head.name() if hasattr(head, "name") and not held_name(node) else str(head)
        if name not in FUNCTIONS or held_name(node):
            raise InputError(
                f"{what} has the function {name}, which cannot be evaluated here. Write it with "
                f"powers and {', '.join(x for x in FUNCTIONS if x != 'power')}."
            )
        if name == "hypergeometric":
            upper, lower = (each.operands() for each in operands[:2])
            operands = [SR(len(upper)), *upper, *lower, operands[2]]
        return "call", name, *map(tree, operands)

    return canonical(tree(expression))


def _with_exponentials(terms: list[Tree]) -> list[Tree]:
    """Undo Sage's ``exp(-0.5 pi x) = cosh - sinh``, whose terms cancel to thousands of digits."""
    for term in terms:
        factors = term[1:] if term[0] == "*" else (term,)
        for cosh, sign in product((x for x in factors if x[:2] == ("call", "cosh")), "+-"):
            others, unit = [x for x in factors if x != cosh], number_tree(Fraction(f"{sign}1"))
            if (partner := canonical(("*", unit, ("call", "sinh", cosh[2]), *others))) in terms:
                joined = "*", ("call", "exp", ("*", unit, cosh[2])), *others
                rest = (each for each in terms if each not in (term, partner))
                return _with_exponentials([canonical(joined), *rest])
    return terms


def _number(node: SageExpression, what: str) -> Tree:
    if str(node) in _CONSTANTS:
        return "call", str(node)
    if str(node) == "golden_ratio":
        return formula_of((1 + SR(5).sqrt()) / 2, what)
    try:
        return number_tree(as_fraction(QQ(node.pyobject())))
    except (TypeError, ValueError):
        raise InputError(f"{what} must be real and finite throughout, and has {node}.") from None


def called(node: Tree, arguments: list[SageExpression], is_shown: bool) -> SageExpression:
    """Return a "call" or "python" node as an expression, given those of its arguments."""
    if node[0] == "python":
        is_taken = keyword.iskeyword(node[1]) or hasattr(sage_functions, node[1])
        shown = node[1] + "_" * is_taken
        return held(shown, *arguments) if is_shown else held_python(node[1:4], *arguments)
    if (name := node[1]) in _CONSTANTS:
        return SR(getattr(constants, name))
    if name == "power":
        return arguments[0] ** arguments[1]
    if name == "hypergeometric":
        count, *parameters, x = arguments
        return sage_functions.hypergeometric(parameters[: int(count)], parameters[int(count) :], x)
    known = f"{name}_symbolic" if name in ("abs", "max", "min") else name
    return SR(getattr(sage_functions, known)(*arguments))


def check_nodes(tree: Tree) -> None:
    """Refuse the names that only an edited file can have."""
    for node in nodes_in(tree):
        if (
            (node[0] == "call" and node[1] not in FUNCTIONS)
            or (node[0] == "python" and not _PYTHON.fullmatch("{}__{}_{}".format(*node[1:4])))
            or (node[0] == "at" and not node[1].isidentifier())
        ):
            raise InputError(f"The sum rules have {node[1]!r}, which is no function or variable.")
