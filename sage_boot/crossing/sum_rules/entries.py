"""One entry of typed sum rules, as a sum of terms."""

from collections.abc import Iterator
from contextlib import suppress
from fractions import Fraction
from typing import Any, NamedTuple

from ...common.aliases import SageExpression
from ...common.errors import InputError
from ..canonical import Tree
from ..equations import ConformalBlock, ExactSector
from ..formulas.evaluation import number_at
from ..formulas.reading import formula_of, held_name, is_rational
from ..formulas.series import Singular
from ..sectors import EXPANDED, KNOWN
from ..trees import ZERO, symbolic, symbols_in, tree_of, value_of
from .symbols import COMPONENT, TAYLOR, block_named, known_block_named

# isort: split
from sage.symbolic.operators import add_vararg, mul_vararg
from sage.symbolic.ring import SR

_NO_BLOCK = ConformalBlock(0, (), side=EXPANDED)


class Kind(NamedTuple):
    """What a term's tree stands beside, or is the argument of."""

    block: ConformalBlock
    point: tuple[Tree, ...] = ()  # the "at" nodes of ``sb.taylor``
    is_bare: bool = False  # in nothing at all, which only suits an equation of ``sb.component``


def linear_form(entry: object, sector: ExactSector, place: str) -> dict[Kind, Tree]:
    expression = symbolic(entry, f"The entry in {place}")
    sums: dict[Kind, Any] = {}
    for carrier, coefficient in _parts(expression, place):
        kind, inside = _kind(carrier, coefficient, place)
        if bool(kind.block.exchanged) != (sector.kind == "discrete"):
            raise InputError(
                f"{carrier} cannot stand in {place}. The blocks under exchanged=, and only those, "
                "name their operator, as in sb.F(..., exchanged='phi')."
            )
        sums[kind] = sums.get(kind, 0) + coefficient * inside
    if any(kind.is_bare for kind in sums) and any(kind.block.sign or kind.point for kind in sums):
        raise not_linear(place, expression)
    trees = {kind: _tree(kind, x, place, sector.spin_parity or 0) for kind, x in sums.items()}
    return {kind: tree for kind, tree in trees.items() if not _is_zero(tree)}


def not_linear(place: str, entry: object) -> InputError:
    return InputError(
        f"The entry in {place} must be a sum of coefficients times one sb.F each, not {entry}. "
        "Any other function goes into sb.F(...).of, sb.taylor or sb.component."
    )


def _parts(expression: SageExpression, place: str) -> list[tuple[Any, SageExpression]]:
    """Return each block or ``sb.taylor`` with its coefficient, and None with any other term."""

    def split(node: SageExpression) -> Iterator[tuple[Any, SageExpression]]:
        if not _has_carrier(node):
            yield None, node
        elif _is_carrier(node) and not any(map(_has_carrier, node.operands())):
            yield node, SR.one()
        elif node.operator() is add_vararg:
            for each in node.operands():
                yield from split(each)
        else:
            factors = node.operands()
            carrying = [k for k, each in enumerate(factors) if _has_carrier(each)]
            if node.operator() is not mul_vararg or len(carrying) > 1:
                raise not_linear(place, expression)
            inner, others = factors.pop(carrying[0]), mul_vararg(SR.one(), *factors)
            yield from ((carrier, others * x) for carrier, x in split(inner))

    blocks = [x for x in expression.variables() if block_named(str(x))]
    if blocks and not _has_held(expression):  # the form of a coefficient enters the fingerprint
        parts = [(x, expression.diff(x)) for x in blocks]
        is_linear = not any(part.has(x) for _, part in parts for x in blocks)
        if not is_linear or not expression.subs(dict.fromkeys(blocks, 0)).is_trivial_zero():
            raise not_linear(place, expression)
        return parts
    return [] if expression.is_trivial_zero() else list(split(expression))


def _is_carrier(node: SageExpression) -> bool:
    if node.is_symbol():
        return block_named(str(node)) is not None
    name = held_name(node)
    return name in (TAYLOR, f"{TAYLOR}2", COMPONENT) or known_block_named(name) is not None


def _has_carrier(node: SageExpression) -> bool:
    return _is_carrier(node) or any(map(_has_carrier, node.operands()))


def _has_held(node: SageExpression) -> bool:
    return bool(held_name(node)) or any(map(_has_held, node.operands()))


def _kind(carrier: Any, coefficient: SageExpression, place: str) -> tuple[Kind, SageExpression]:
    """Return a term's kind, and the expression inside it."""
    if carrier is None:
        return Kind(_NO_BLOCK, is_bare=True), SR.one()
    if carrier.is_symbol():
        block = block_named(str(carrier))
        assert block is not None
        return Kind(block), SR.one()
    inside, *rest = carrier.operands()
    if block := known_block_named(held_name(carrier)):
        kind, variables = Kind(block._replace(side=KNOWN)), {"z", "zbar"}
    else:
        values = [formula_of(x, f"The point of sb.taylor in {place}") for x in rest[1::2]]
        point = tuple(("at", str(x), at) for x, at in zip(rest[::2], values, strict=True))
        kind, variables = Kind(_NO_BLOCK, point), {name for _, name, _ in point}
        if not all(x.is_symbol() for x in rest[::2]) or any(
            symbols_in(at) & {"Delta", "ell", *variables} for at in values
        ):
            raise InputError(
                f"The point of sb.taylor in {place} must give each variable a value that is the "
                "same for every operator."
            )
    for name in sorted(variables & set(map(str, coefficient.variables()))):
        raise InputError(f"{name} stands outside sb.taylor or sb.F(...).of in {place}.")
    return kind, inside


def _tree(kind: Kind, expression: SageExpression, place: str, parity: int) -> Tree:
    if kind.block.side:
        tree = formula_of(expression, f"The entry in {place}")
        return ("taylor", tree, *kind.point) if kind.block.side == EXPANDED else tree
    with suppress(InputError):
        return tree_of(expression, "", parity)
    if not expression.variables():
        tree_of(expression, f"A coefficient in {place}")  # raises the error of a constant
    return formula_of(expression, f"A coefficient in {place}")


def _is_zero(tree: Tree) -> bool:
    return agree(tree, ZERO) if is_rational(tree) else tree[:2] == ("taylor", ZERO)


def agree(first: Tree, second: Tree) -> bool:
    """Compare two functions at a point that is no root of any that people type."""
    if first == second:
        return True
    trees = [tree[1] if tree[0] == "taylor" else tree for tree in (first, second)]
    names = sorted(symbols_in(trees[0]) | symbols_in(trees[1]))
    point = {name: Fraction(3**60, 2**95 + 7 ** (31 + k) % 2**94) for k, name in enumerate(names)}
    try:
        if all(map(is_rational, trees)):
            left, right = (value_of(tree, point, 400) for tree in trees)
        else:
            point = {name: x / 3 for name, x in point.items()} | {"ell": Fraction(2)}
            point["Delta"] = 7 + point.get("Delta", Fraction(0))
            left, right = (number_at(tree, point, 400) for tree in trees)
    except (ZeroDivisionError, Singular):
        return False
    return abs(left - right) * 2**300 <= abs(left)
