"""A sector's terms at one spin, d and set of externals."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from fractions import Fraction
from functools import cache
from typing import Any, NamedTuple

from ...blocks.family import has_spin, unitarity_bound
from ...common.errors import InputError
from ...common.exact import exact_text
from ..canonical import Tree
from ..equations import ExactSector
from ..model import Entry, Key, Setting, Vector, key_text
from ..sectors import Term, connected_rows, place_in
from ..trees import symbol_values, value_of
from .functions import Crossed, dimensions_beside_free_field
from .shifted import Shifted
from .weights import weight_of

_LOWEST_DIMENSION = -100

DimensionPair = tuple[Fraction, Fraction]


class Evaluated(NamedTuple):
    typed: Term
    function: Any  # a ``Shifted``, except in rules with formulas
    factor: Fraction
    pairs: frozenset[DimensionPair]  # the dimensions of (ab) and of (cd), each in ascending order

    def entry(self, rows: Sequence[int]) -> Entry:
        """Return the term in a matrix of these rows."""
        term, function, factor, _ = self
        plain = function.block if isinstance(function, Shifted) and function.is_plain else function
        return Entry(rows.index(term.row), rows.index(term.column), term.equation, plain, factor)


def typed_value(tree: Tree, setting: Setting, key: Key, bits: int = 256) -> Fraction:
    """Return a channel's typed bound, short multiplet or coupling."""
    with suppress(ZeroDivisionError):
        if (
            value := value_of(tree, symbol_values(setting.d, setting.dimensions, key.spin), bits)
        ) >= _LOWEST_DIMENSION:
            return value
    raise InputError(
        f"A bound, short multiplet or Ward identity of {key_text(key)} is infinite or "
        f"below {_LOWEST_DIMENSION}, in this d and at these external dimensions."
    )


def evaluated(
    sector: ExactSector, signs: Sequence[int], setting: Setting, spin: int
) -> list[Evaluated]:
    """Return the terms that are not zero. A block of a spin that does not exist is zero."""

    @cache
    def crossed(externals: tuple[str, ...], sign: int) -> tuple[Crossed, frozenset[DimensionPair]]:
        a, b, c, d = (setting.dimensions[name] for name in externals)
        pairs = frozenset([(min(a, b), max(a, b)), (min(c, d), max(c, d))])
        return Crossed.of((a, b, c, d), sign), pairs

    values, found = symbol_values(setting.d, setting.dimensions, spin), []
    for term in sector.terms:
        if not has_spin(setting.d, spin + term.spin_shift):
            continue
        try:
            factor, weight = weight_of(term.value, values, setting.precision)
        except ZeroDivisionError:
            raise InputError(
                f"A coefficient in {place_in(sector, term.equation, term.row, term.column)} is "
                f"infinite at spin {spin}, in d = {exact_text(setting.d)} and at these external "
                "dimensions."
            ) from None
        if factor:
            block, pairs = crossed(term.externals, signs[term.equation])
            function = Shifted(block, term.delta_shift, term.spin_shift, weight)
            found.append(Evaluated(term, function, factor, pairs))
    return found


def connected(terms: Sequence[Evaluated]) -> Iterator[tuple[list[int], list[Evaluated]]]:
    """Yield the rows and the terms of each diagonal block of the matrices."""
    for rows in connected_rows((term.typed.row, term.typed.column) for term in terms):
        yield rows, [term for term in terms if term.typed.row in rows]


def vector_of(sector: ExactSector, rows: Sequence[int], terms: Sequence[Evaluated]) -> Vector:
    """Return the V of some rows. Each takes its heaviest pair, which gives the loosest bound."""
    pairs, every = diagonal_pairs(terms), {pair for term in terms for pair in term.pairs}
    return Vector(
        tuple(sector.coefficients[row].name for row in rows),
        tuple(term.entry(rows) for term in terms),
        tuple(max(sorted(pairs.get(row, every)), key=sum) for row in rows),
    )


def pole_error(sector: ExactSector, term: Term, spin: int, pole: Fraction) -> InputError:
    at = exact_text(pole) if pole.denominator < 10**9 else f"{float(pole):.9g}"
    advice = (
        f" of spin {spin}, where operators are allowed. Raise the sector's bound or its gap above "
        "the pole, or give a short multiplet there a sector of its own"
    )
    return InputError(
        f"A term in {place_in(sector, term.equation, term.row, term.column)} has a pole at "
        f"Delta = {at}{advice * (sector.irrep is not None)}."
    )


def check_point(
    sector: ExactSector, terms: Sequence[Evaluated], setting: Setting, spin: int, delta: Fraction
) -> None:
    """A null descendant makes an operator's coupling vanish; any other pole is refused."""
    has_plain_rows = _has_one_pair_per_row(terms)
    for function, term in {term.function: term for term in terms}.items():
        if _is_true_pole(function, terms, setting, spin, delta) or (
            not has_plain_rows and function.pole_order(setting, spin, delta)
        ):
            raise pole_error(sector, term.typed, spin, delta)


def diagonal_pairs(terms: Sequence[Evaluated]) -> dict[int, set[DimensionPair]]:
    """Return the pairs of externals on each row's diagonal."""
    return {k: {x for term in row for x in term.pairs} for k, row in _diagonals(terms).items()}


def diagonal_shapes(terms: Sequence[Evaluated]) -> set[frozenset[object]]:
    """Return each row's diagonal, up to a factor and to rounding."""

    def shape(term: Term, factor: Fraction) -> object:
        block = term.externals, term.delta_shift, term.spin_shift
        return term.equation, block, f"{float(factor):.9g}"

    rows = _diagonals(terms).values()
    return {frozenset(shape(t.typed, t.factor / row[0].factor) for t in row) for row in rows}


def _diagonals(terms: Sequence[Evaluated]) -> dict[int, list[Evaluated]]:
    rows: dict[int, list[Evaluated]] = {}
    for term in terms:
        if term.typed.row == term.typed.column:
            rows.setdefault(term.typed.row, []).append(term)
    return rows


def _has_one_pair_per_row(terms: Sequence[Evaluated]) -> bool:
    """Tell whether the rows are couplings to single pairs, and no mixtures of several."""
    return all(len(pairs) == 1 for pairs in diagonal_pairs(terms).values())


def allowed_beside_free_field(
    terms: Sequence[Evaluated], setting: Setting, spin: int, bound: Fraction
) -> dict[int, set[Fraction]]:
    """Return the only dimensions at which a row can couple to a pair with a free field in it.

    The equation of motion holds for each conformal primary, so a multiplet that couples has some
    block at a dimension which it allows. Nothing is claimed for rows that mix several pairs, nor
    where a pole at the bound may stand for a short multiplet.
    """
    has_free_field = unitarity_bound(setting.d, 0) in setting.dimensions.values()
    are_blocks = all(isinstance(term.function, Shifted) for term in terms)
    if not (has_free_field and are_blocks and _has_one_pair_per_row(terms)):
        return {}
    allowed = {}
    for row, (pair,) in diagonal_pairs(terms).items():
        coupled = {term.function for term in terms if term.pairs == {pair}}
        dimensions = {
            delta - function.delta
            for function in coupled
            for delta in dimensions_beside_free_field(setting.d, *pair, spin + function.spin)
        }
        if dimensions and not any(_is_true_pole(f, terms, setting, spin, bound) for f in coupled):
            allowed[row] = dimensions
    return allowed


def _is_true_pole(
    function: Shifted, terms: Sequence[Evaluated], setting: Setting, spin: int, delta: Fraction
) -> bool:
    """Tell whether there is a pole, other than that of a null state at the unitarity bound.

    If all ``terms`` have the same shift, the shifted block is the operator's own.
    """
    shifts = {(term.function.delta, term.function.spin) for term in terms}
    is_primary = function.is_plain or (len(shifts) == 1 and not function.weight.factors)
    bound = unitarity_bound(setting.d, spin + function.spin)
    is_null_state = is_primary and delta + function.delta == bound
    return not is_null_state and function.pole_order(setting, spin, delta) > 0
