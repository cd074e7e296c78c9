"""What each block of a program stands for: a range of dimensions, or isolated operators."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..crossing.model import Channel, Coupling, Exchange, key_text
from ..statement.known import CouplingProduct
from ..statement.statement import Statement


def dimension_at(x: Any, lower: Fraction, upper: Fraction | None) -> Any:
    """Map x >= 0 onto a half-line, or onto an interval by a Moebius map."""
    return x + lower if upper is None else (x * upper + lower) / (x + 1)


@dataclass(frozen=True, eq=False)
class Continuum:
    """Any operators of one channel, with dimensions from ``lower`` to ``upper``."""

    channel: Channel
    lower: Fraction
    upper: Fraction | None

    @property
    def name(self) -> str:
        return key_text(self.channel.key)

    def delta(self, x: Any) -> Any:
        """Return the dimension at the program's variable x >= 0."""
        return dimension_at(x, self.lower, self.upper)


@dataclass(frozen=True, eq=False)
class Isolated:
    """Exchanges whose coefficients are ``directions @ gamma``, for any real vector gamma."""

    parts: tuple[Exchange, ...]
    directions: tuple[tuple[Fraction, ...], ...]  # one row for each of ``coefficients``

    @property
    def coefficients(self) -> tuple[Coupling, ...]:
        return tuple(coupling for part in self.parts for coupling in part.coefficients)

    @property
    def name(self) -> str:
        return repr(self.coefficients)

    @property
    def size(self) -> int:
        return len(self.directions[0])

    def form(self, products: Iterable[CouplingProduct]) -> NDArray[np.object_]:
        """Return the symmetric matrix in gamma of those products whose coefficients are here."""
        rows = dict(zip(self.coefficients, np.array(self.directions, object), strict=True))
        form = np.full((self.size, self.size), Fraction(0), object)
        for first, second, factor in products:
            if first in rows and second in rows:
                form += np.outer(rows[first], rows[second]) * factor
        return (form + form.T) / 2

    def keeping(self, kept: list[int]) -> "Isolated":
        """Return this constraint with all other components of gamma set to zero."""
        return Isolated(self.parts, tuple(tuple(row[i] for i in kept) for row in self.directions))


Constraint = Continuum | Isolated


def allowed_in(
    statement: Statement, channels: Iterable[Channel]
) -> tuple[list[Continuum], list[Exchange]]:
    """Return the ranges and the isolated operators that the statement allows in these channels."""
    ranges, exchanges = [], []
    tied = {name for direction in statement.isolated.directions() for name, _ in direction}
    added = {ward.name for ward in statement.isolated.wards if ward.is_added}
    for channel in channels:
        allowed, only_at = statement.allowed(channel.key), channel.allowed_only_at()
        rows = [row for row in range(len(channel.vector.coefficients)) if row not in only_at]
        ranges += [Continuum(channel.restricted(rows), *ends) for ends in allowed.ranges]
        # A named point without ratios already holds every operator of its dimension.
        whole = {delta for delta, name in allowed.points if name and name not in tied}
        points = [(delta, name) for delta, name in allowed.points if name or delta not in whole]
        exchanges += [
            statement.model.point(channel, delta, name)
            if name and (channel.key, delta) in statement.named_places
            else channel.exchange(delta, name)
            for delta, name in points
        ]
        special = set(filter(allowed.covers, set().union(*only_at.values())))
        stated = {delta for delta, name in points if name not in added}
        special |= statement.short_dimensions(channel.key) - stated
        exchanges += map(channel.exchange, sorted(special))
    return ranges, exchanges


def tied(
    exchanges: list[Exchange], ratios: Sequence[Mapping[Coupling, Fraction]]
) -> list[Isolated]:
    """Return a constraint for each set of exchanges that the ``ratios`` join."""
    clusters = [[exchange] for exchange in exchanges]
    for ratio in ratios:
        tied = [coupling for coupling, value in ratio.items() if value]
        joined = [cluster for cluster in clusters if _has_any(cluster, tied)]
        for cluster in joined[1:]:
            joined[0].extend(cluster)
            clusters.remove(cluster)
    return [_isolated(tuple(cluster), ratios) for cluster in clusters]


def _has_any(cluster: list[Exchange], couplings: list[Coupling]) -> bool:
    return any(coupling in exchange.coefficients for exchange in cluster for coupling in couplings)


def _isolated(
    parts: tuple[Exchange, ...], ratios: Sequence[Mapping[Coupling, Fraction]]
) -> Isolated:
    couplings = [coupling for part in parts for coupling in part.coefficients]
    own = [ratio for ratio in ratios if _has_any(list(parts), list(ratio))]
    directions = [[ratio.get(coupling, Fraction(0)) for coupling in couplings] for ratio in own]
    directions += [
        [Fraction(coupling == free) for coupling in couplings]
        for free in couplings
        if not any(free in ratio for ratio in own)
    ]
    scaled = [[x / max(map(abs, vector)) for x in vector] for vector in directions if any(vector)]
    return Isolated(parts, tuple(tuple(row[i] for row in scaled) for i in range(len(couplings))))
