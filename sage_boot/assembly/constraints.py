"""What each block of a program stands for: a range of dimensions, or isolated operators."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

from ..crossing.model import Channel, Coupling, Exchange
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
    def size(self) -> int:
        return len(self.directions[0])

    def keeping(self, kept: list[int]) -> "Isolated":
        """Return this constraint with all other components of gamma set to zero."""
        return Isolated(self.parts, tuple(tuple(row[i] for i in kept) for row in self.directions))


Constraint = Continuum | Isolated


def allowed_in(
    statement: Statement, channels: Iterable[Channel]
) -> tuple[list[Continuum], list[Exchange]]:
    """Return the ranges and the isolated operators that the statement allows in these channels."""
    ranges, exchanges = [], []
    for channel in channels:
        allowed, partners = statement.allowed(channel.key), channel.partners()
        rows = [row for row in range(len(channel.vector.coefficients)) if row not in partners]
        ranges += [Continuum(channel.restricted(rows), *ends) for ends in allowed.ranges]
        exchanges += [channel.exchange(*point) for point in allowed.points]
        special = set(filter(allowed.covers, set().union(*partners.values())))
        stated = {delta for delta, _ in allowed.points}
        special |= set(statement.model.short_dimensions(channel.key)) - stated
        exchanges += map(channel.exchange, sorted(special))
    return ranges, exchanges


def tied(
    exchanges: list[Exchange], ratios: Sequence[Mapping[Coupling, Fraction]]
) -> list[Isolated]:
    """Return a constraint for each set of exchanges that the disjoint ``ratios`` join."""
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
