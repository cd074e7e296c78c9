"""A sector's terms at one spin, d and set of externals."""

from collections.abc import Iterator, Mapping, Sequence
from fractions import Fraction
from typing import Any, NamedTuple

from scipy.cluster.hierarchy import DisjointSet

from ...blocks.family import has_spin, unitarity_bound
from ...common.errors import InputError
from ...common.exact import exact_text
from ..model import Entry, Setting
from ..scalars.functions import Crossed, partner_dimensions
from ..typed.data import RuleTerm, SectorData
from ..typed.symbols import dimension_name
from .functions import Shifted
from .weights import weight_of

Pair = tuple[Fraction, Fraction]


class Evaluated(NamedTuple):
    typed: RuleTerm
    function: Shifted
    factor: Fraction
    pairs: frozenset[Pair]  # the dimensions of (ab) and of (cd), each in ascending order

    def entry(self, rows: Sequence[int]) -> Entry:
        """Return the term in a matrix of these rows."""
        (equation, row, column, *_), own = self.typed, self.function
        function = own.block if own.is_plain else own
        return Entry(rows.index(row), rows.index(column), equation, function, self.factor)


def symbol_values(d: Fraction, dimensions: Mapping[str, Fraction]) -> dict[str, Fraction]:
    return {"d": d} | {dimension_name(name): delta for name, delta in dimensions.items()}


def evaluated(sector: SectorData, setting: Setting, spin: int) -> list[Evaluated]:
    """Return the terms that are not zero. A block of a spin that does not exist is zero."""
    values = symbol_values(setting.d, setting.dimensions) | {"ell": Fraction(spin)}
    found = []
    for term in sector.terms:
        block = term.block
        if not has_spin(setting.d, spin + block.spin):
            continue
        try:
            factor, weight = weight_of(term.coefficient, values, setting.precision)
        except ZeroDivisionError:
            raise InputError(
                f"A coefficient in {sector.place(*term[:3])} is infinite at spin {spin}, in d = "
                f"{exact_text(setting.d)} and at these external dimensions."
            ) from None
        if factor:
            a, b, c, d = (setting.dimensions[name] for name in block.externals)
            crossed = Crossed.of((a, b, c, d), block.sign)
            function = Shifted(crossed, Fraction(block.delta), block.spin, weight)
            pairs = frozenset([(min(a, b), max(a, b)), (min(c, d), max(c, d))])
            found.append(Evaluated(term, function, factor, pairs))
    return found


def connected(terms: Sequence[Evaluated]) -> Iterator[tuple[list[int], list[Evaluated]]]:
    """Yield the rows and the terms of each diagonal block of the matrices."""
    rows = DisjointSet(sorted({row for term in terms for row in term.typed[1:3]}))
    for term in terms:
        rows.merge(*term.typed[1:3])
    for own in sorted(map(sorted, rows.subsets())):
        yield own, [term for term in terms if term.typed.row in own]


def diagonal_pairs(terms: Sequence[Evaluated]) -> dict[int, set[Pair]]:
    """Return the pairs of externals on each row's diagonal."""
    pairs: dict[int, set[Pair]] = {}
    for term in terms:
        if term.typed.row == term.typed.column:
            pairs.setdefault(term.typed.row, set()).update(term.pairs)
    return pairs


def diagonal_shapes(terms: Sequence[Evaluated]) -> set[frozenset[Any]]:
    """Return each row's diagonal, up to a factor and to rounding."""
    rows: dict[int, list[Evaluated]] = {}
    for term in terms:
        if term.typed.row == term.typed.column:
            rows.setdefault(term.typed.row, []).append(term)
    return {
        frozenset(
            (t.typed.equation, t.typed.block[:4], f"{float(t.factor / own[0].factor):.9g}")
            for t in own
        )
        for own in rows.values()
    }


def has_one_pair_per_row(terms: Sequence[Evaluated]) -> bool:
    """Tell whether the rows are couplings to single pairs, and no mixtures of several."""
    return all(len(own) == 1 for own in diagonal_pairs(terms).values())


def free_field_partners(
    terms: Sequence[Evaluated], setting: Setting, spin: int, bound: Fraction
) -> dict[int, set[Fraction]]:
    """Return the only dimensions at which a row can couple to a pair with a free field in it.

    The equation of motion holds for each conformal primary, so a multiplet that couples has some
    block at a dimension which it allows. Nothing is claimed for rows that mix several pairs, nor
    where a pole at the bound may stand for a short multiplet.
    """
    if not has_one_pair_per_row(terms):
        return {}
    partners = {}
    for row, (pair,) in diagonal_pairs(terms).items():
        own = {term.function for term in terms if term.pairs == {pair}}
        dimensions = {
            delta - function.delta
            for function in own
            for delta in partner_dimensions(setting.d, *pair, spin + function.spin)
        }
        if dimensions and not any(is_own_pole(each, terms, setting, spin, bound) for each in own):
            partners[row] = dimensions
    return partners


def is_own_pole(
    function: Shifted, terms: Sequence[Evaluated], setting: Setting, spin: int, delta: Fraction
) -> bool:
    """Tell whether there is a pole, other than the operator's block's at its unitarity bound.

    A shift that all ``terms`` share only counts the operator's numbers from elsewhere.
    """
    shifts = {(term.function.delta, term.function.spin) for term in terms}
    is_primary = function.is_plain or (len(shifts) == 1 and not function.weight.factors)
    bound = unitarity_bound(setting.d, spin + function.spin)
    is_null_state = is_primary and delta + function.delta == bound
    return not is_null_state and function.pole_order(setting, spin, delta) > 0
