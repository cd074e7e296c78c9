"""Reduced equations, rescaled to orthonormal OPE coefficients and sorted into sectors."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cache
from itertools import pairwise
from typing import Any, NamedTuple

from ...groups.base import Irrep
from ...groups.fields import Scalar
from ...tensors.linear import SparseVector
from ..equations import Equations, ExactSector
from ..primary import Primary
from ..sectors import Current, Sector, Term, connected_rows
from .coefficients import Direction
from .correlators import Column
from .ward import Values

PlacedValue = tuple[int, Column, Any]
Root = Callable[[Scalar, Scalar], Any]  # returns factor * sqrt(radicand)


class Row(NamedTuple):
    """An equation in F_sign, or in G and X, whose first column has the entry 1."""

    sign: int
    entries: SparseVector


@dataclass(frozen=True, eq=False)
class Reduced:
    """A system before any square root is taken: its coefficients multiply the directions."""

    externals: tuple[tuple[str, Irrep], ...]
    directions: Sequence[Direction]
    rows: Sequence[Row]
    unit_couplings: Values
    currents: tuple[Current, ...]
    primaries: tuple[Primary, ...] = ()

    def transformed(
        self, norms: Sequence[Scalar], rows: Sequence[Row], change: Callable[[Values], Values]
    ) -> "Reduced":
        """Return this with other norms and rows, and ``change`` made to each Ward identity."""
        directions = [replace(x, norm=norm) for x, norm in zip(self.directions, norms, strict=True)]
        currents = tuple(replace(j, couplings=change(j.couplings)) for j in self.currents)
        return Reduced(self.externals, directions, rows, change(self.unit_couplings), currents)

    def normalised(self, root: Root, precision: int | None = None) -> Equations:
        root = cache(root)

        def numbers(values: Values) -> dict[Any, Any]:
            return {coefficient: root(*value) for coefficient, value in values.items()}

        return Equations(
            externals=self.externals,
            precision=precision,
            primaries=self.primaries,
            signs=tuple(row.sign for row in self.rows),
            sectors=_sectors(self, root),
            unit_couplings=numbers(self.unit_couplings),
            currents=tuple(
                Current(j.irrep, numbers(j.couplings), j.free_field) for j in self.currents
            ),
        )


def _sectors(system: Reduced, root: Root) -> tuple[ExactSector, ...]:
    """Return the unit sector, the discrete ones and the continuous ones, in smallest blocks."""
    entries = list(_orthonormal_entries(system, root))
    links = [(column.first, column.second) for _, column, _ in entries]
    if system.primaries:  # the operators of one irrep share their spin structures
        irreps = [each.sector[0] for each in system.directions]
        links += [(k, k + 1) for k, (a, b) in enumerate(pairwise(irreps)) if k and a == b]
    sectors = [
        _sector(system, block, [entry for entry in entries if entry[1].first in members])
        for block in connected_rows(links)
        for members in [set(block)]
    ]
    return tuple(sorted(sectors, key=lambda sector: sector.kind == "continuous"))


def _orthonormal_entries(system: Reduced, root: Root) -> Iterator[PlacedValue]:
    norms = [direction.norm for direction in system.directions]
    inverses = [1 / norm for norm in norms]
    for equation, row in enumerate(system.rows):
        pivot = min(row.entries)
        scale = norms[pivot.first] * norms[pivot.second]
        if system.primaries:
            for column, value in sorted(row.entries.items()):
                radicand = scale / (norms[column.first] * norms[column.second])
                yield equation, column, root(value, radicand)
            continue
        for column, value in row.entries.items():
            # A product of two different coefficients is shared between two matrix entries.
            factor = value if column.first == column.second else value / 2
            radicand = scale * inverses[column.first] * inverses[column.second]
            yield equation, column, root(factor, radicand)


def _sector(system: Reduced, block: list[int], entries: list[PlacedValue]) -> ExactSector:
    names = [name for name, _ in system.externals]
    place = {number: k for k, number in enumerate(block)}
    terms = tuple(
        Term(
            equation,
            place[column.first],
            place[column.second],
            value,
            tuple(names[k] for k in column.externals),
            names[column.exchanged] if column.exchanged >= 0 else None,
            side=column.side,
        )
        for equation, column, value in entries
    )
    directions = [system.directions[number] for number in block]
    coefficients = tuple(each.coefficient for each in directions if each.coefficient)
    sector = directions[0].sector
    irrep, spin_parity = sector if isinstance(sector, tuple) else (None, None)
    return Sector(coefficients, terms, irrep, None if system.primaries else spin_parity)
