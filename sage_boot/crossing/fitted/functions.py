"""The terms of sum rules that are not rational multiples of conformal blocks."""

import hashlib
import math
from abc import abstractmethod
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property, lru_cache
from itertools import groupby
from typing import Any

from ...arithmetic import BigArray
from ...blocks.cache import BoundedCache
from ...blocks.family import has_spin
from ...common.errors import InputError
from ..canonical import Tree, number_tree
from ..equations import ExactSector
from ..formulas.expansion import Expansion, NoSeries
from ..formulas.landmarks import Numbers
from ..formulas.limits import NO_GROWTH, Infinite, growth_at, row_or_limit
from ..formulas.reading import python_in, substituted
from ..formulas.series import Singular
from ..formulas.singularities import singular_dimensions
from ..model import Component, Function, Setting
from ..scalars.functions import Crossed, taylor_components
from ..scalars.shifted import Shifted
from ..scalars.terms import Evaluated
from ..scalars.weights import rounded_roots
from ..sectors import EXPANDED, KNOWN, Term, place_in
from ..trees import symbol_values, symbols_in, tree_from

_NEAR, _NEAR_DIMENSIONS = Fraction(1, 4), 512
_HALF = number_tree(Fraction(1, 2))

_rows: BoundedCache[BigArray] = BoundedCache(96 * 2**20, lambda row: row.data.nbytes + 1024)


def taylor_labels(variables: int, order: int) -> tuple[Component, ...]:
    """Return the powers of none, one or two variables, by their total."""
    if variables < 2:
        return tuple((m,) for m in range(order * variables + 1))
    return tuple((total - n, n) for total in range(order + 1) for n in range(total + 1))


@lru_cache(maxsize=256)
def _expansion(
    point: tuple[tuple[str, Tree], ...], sign: int, order: int, d: Fraction
) -> Expansion:
    if sign:
        return Expansion(point, tuple(taylor_components(order, sign, d)), is_symmetric=True)
    return Expansion(point, taylor_labels(len(point), order))


class Fitted(Function):
    """A function in a channel whose polynomials are found by trial."""

    @abstractmethod
    def suspects(self, setting: Setting, spin: int, least: Fraction) -> frozenset[Fraction]:
        """Return the dimensions from ``least`` on that may be poles."""

    def poles(self, setting: Setting, spin: int, bound: Fraction) -> dict[Fraction, int]:
        """Return the order of each pole above a channel's bound, or close below it."""
        suspects = self.suspects(setting, spin, bound - _NEAR) | (
            {bound} if is_python(self) else set()
        )
        orders = {x: self.pole_order(setting, spin, x) for x in suspects}
        return {x: order for x, order in orders.items() if order}


@dataclass(frozen=True, eq=False, repr=False)
class Expanded(Fitted):
    """A formula's Taylor coefficients at a point. With a ``sign``, they are those that an F has."""

    tree: Tree
    point: tuple[tuple[str, Tree], ...]
    sign: int
    numbers: tuple[tuple[str, Fraction], ...]  # d and the externals' dimensions
    place: str  # for errors

    @cached_property
    def _name(self) -> str:
        text = repr((self.tree, self.point, self.sign, self.numbers))
        return hashlib.sha256(text.encode()).hexdigest()

    def __repr__(self) -> str:
        return f"Expanded({self._name})"

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Expanded) and self._name == other._name

    def __hash__(self) -> int:
        return hash(self._name)

    def table(self, setting: Setting, spin: int, deltas: Sequence[Fraction]) -> BigArray:
        return BigArray.stack([self._row(setting, spin, delta) for delta in deltas])

    def _row(self, setting: Setting, spin: int, delta: Fraction) -> BigArray:
        def computed() -> BigArray:
            where = f"at Delta = {float(delta):.9g} and spin {spin}"
            try:
                return row_or_limit(*self.arguments(setting, spin, delta))
            except Infinite:
                cause = f"has a pole {where}"
            except Singular:
                cause = f"cannot be evaluated {where}: it is singular there, or not real"
            except NoSeries:
                cause = f"has no Taylor series {where}"
                cause += ". It must be symmetric in z and zbar" * bool(self.sign)
            except OverflowError as error:
                raise InputError(
                    f"A term in {self.place} is too large or too small for our numbers {where}."
                ) from error
            except NotImplementedError as error:
                cause = f"cannot be evaluated, since {error}"
            raise InputError(f"A term in {self.place} {cause}.")

        numbers = setting.order, setting.precision, setting.d == 1
        return _rows.get((self._name, numbers, spin, delta), computed)

    def arguments(self, setting: Setting, spin: int, delta: Fraction) -> tuple[Any, ...]:
        """Return what ``row_or_limit`` takes."""
        numbers = dict(self.numbers) | {"ell": Fraction(spin), "Delta": delta}
        expansion = _expansion(self.point, self.sign, setting.order, setting.d)
        return expansion, self.tree, numbers, setting.precision

    def growth(self, setting: Setting, spin: int, delta: Fraction) -> float:
        """Return the order of a pole, or minus that of a zero."""
        return _growth(self, setting.d, setting.order, spin, delta)

    def pole_order(self, setting: Setting, spin: int, delta: Fraction | None) -> int:
        return 0 if delta is None else _whole(self.growth(setting, spin, delta))

    def suspects(self, setting: Setting, spin: int, least: Fraction) -> frozenset[Fraction]:
        return _suspects(self, spin, least)


@lru_cache(maxsize=8192)
def _growth(function: Expanded, d: Fraction, order: int, spin: int, delta: Fraction) -> float:
    try:
        return growth_at(*function.arguments(Setting(d, {}, order), spin, delta))
    except (NoSeries, NotImplementedError):  # which the first value reports
        return 0


@lru_cache(maxsize=4096)
def _suspects(function: Expanded, spin: int, least: Fraction) -> frozenset[Fraction]:
    numbers = dict(function.numbers) | {"ell": Fraction(spin)}
    return singular_dimensions(substituted(function.tree, dict(function.point)), numbers, least)


def _whole(growth: float) -> int:
    return max(0, math.ceil(growth - NO_GROWTH))


@dataclass(frozen=True)
class Block(Fitted):
    """A rational multiple of a conformal block, at dimensions that may lie far apart."""

    shifted: Shifted

    def table(self, setting: Setting, spin: int, deltas: Sequence[Fraction]) -> BigArray:
        """Blocks that are summed side by side cost far more unless their dimensions are near."""
        runs = (list(run) for _, run in groupby(deltas, lambda x: (x - spin) // _NEAR_DIMENSIONS))
        return BigArray.concatenate([self.shifted.table(setting, spin, run) for run in runs])

    def pole_order(self, setting: Setting, spin: int, delta: Fraction | None) -> int:
        return self._rounded_poles.get(delta, 0) or self.shifted.pole_order(setting, spin, delta)

    def suspects(self, setting: Setting, spin: int, least: Fraction) -> frozenset[Fraction]:
        rounded = (x for x in self._rounded_poles if x is not None and x >= least)
        return frozenset([*self.shifted.poles_from(setting, spin, least), *rounded])

    @cached_property
    def _rounded_poles(self) -> dict[Fraction | None, int]:
        factors = self.shifted.weight.irrational_poles.items()
        return {x: order for each, order in factors for x in rounded_roots(each)}


@dataclass(frozen=True)
class Multiple(Fitted):
    """Any coefficient, times a conformal block."""

    coefficient: Expanded
    block: Block

    def table(self, setting: Setting, spin: int, deltas: Sequence[Fraction]) -> BigArray:
        places = list(deltas)
        for k, delta in enumerate(places):
            if self.block.pole_order(setting, spin, delta):
                if self.pole_order(setting, spin, delta):
                    raise InputError(
                        f"A term in {self.coefficient.place} has a pole at Delta = "
                        f"{float(delta):.9g} and spin {spin}."
                    )
                places[k] += Fraction(1, 2 ** (setting.precision + 16))
        factors = self.coefficient.table(setting, spin, places)
        return self.block.table(setting, spin, places) * factors

    def pole_order(self, setting: Setting, spin: int, delta: Fraction | None) -> int:
        if delta is None:
            return 0
        growth = self.coefficient.growth(setting, spin, delta)
        return _whole(growth + self.block.pole_order(setting, spin, delta))

    def suspects(self, setting: Setting, spin: int, least: Fraction) -> frozenset[Fraction]:
        return self.coefficient.suspects(setting, spin, least) | self.block.suspects(
            setting, spin, least
        )


def formula_in(function: Function) -> Expanded | None:
    inner = function.coefficient if isinstance(function, Multiple) else function
    return inner if isinstance(inner, Expanded) else None


def is_python(function: Function) -> bool:
    return (formula := formula_in(function)) is not None and bool(python_in(formula.tree))


def centre_of(term: Term, setting: Setting, spin: int) -> tuple[Tree, Numbers]:
    """Return a term's formula at the point of its expansion, with the values of its symbols."""
    tree = tree_from(term.value)
    if term.side == EXPANDED:
        tree = substituted(tree[1], {name: at for _, name, at in tree[2:]})
    tree = substituted(tree, {"z": _HALF, "zbar": _HALF})
    values = symbol_values(setting.d, setting.dimensions, spin)
    return tree, tuple((x, values[x]) for x in sorted(symbols_in(tree) & values.keys()))


def formula_terms(
    sector: ExactSector, terms: Sequence[Term], signs: Sequence[int], setting: Setting, spin: int
) -> Iterator[Evaluated]:
    """Yield some terms of a sector. A block of a spin that does not exist is zero."""
    for term in terms:
        tree, sign = tree_from(term.value), signs[term.equation]
        values = symbol_values(setting.d, setting.dimensions, spin)
        numbers = tuple((x, values[x]) for x in sorted(symbols_in(tree) & values.keys() - {"ell"}))
        place = place_in(sector, term.equation, term.row, term.column)
        dimensions = [setting.dimensions[name] for name in term.externals]
        function: Any
        if term.side == EXPANDED:
            function = Expanded(tree[1], tuple(each[1:] for each in tree[2:]), 0, numbers, place)
        elif term.side == KNOWN:
            variables = (
                ["z"] if setting.d == 1 and "zbar" not in symbols_in(tree) else ["z", "zbar"]
            )
            crossed = _twice_with_power_of_v(tree, variables, sum(dimensions[1:3]) / 2)
            function = Expanded(crossed, tuple((x, _HALF) for x in variables), sign, numbers, place)
        elif has_spin(setting.d, spin + term.spin_shift):
            block = Shifted(Crossed.of(dimensions, sign), term.delta_shift, term.spin_shift)
            function = Multiple(Expanded(tree, (), 0, numbers, place), Block(block))
        else:
            continue
        yield Evaluated(term, function, Fraction(1), frozenset())


def _twice_with_power_of_v(tree: Tree, variables: list[str], exponent: Any) -> Tree:
    """The crossed term doubles the coefficients that F has, and cancels the others."""
    one, minus = number_tree(Fraction(1)), number_tree(Fraction(-1))
    factors = (("+", one, ("*", minus, ("symbol", x))) for x in (variables[0], variables[-1]))
    power = "call", "power", ("*", *factors), number_tree(exponent)
    return "*", number_tree(Fraction(2)), power, tree
