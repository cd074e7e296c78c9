"""What a statement assumes, as a theorem's properties. Each one follows from the statement."""

import math
from collections.abc import Iterator
from fractions import Fraction
from itertools import groupby

from ..checker.theorem import EXTERNALS
from ..common.exact import exact_text
from ..crossing.equations import Equations
from ..crossing.model import Coupling, Key
from ..statement.known import Condition
from ..statement.patterns import lowest_spin, narrowest
from ..statement.ratios import AGREEMENT
from ..statement.spectrum import Spectrum
from ..statement.statement import Statement
from .equations import Record, charge_name, uncovered


def assumptions_record(statement: Statement, equations: Equations) -> Record:
    """Return all but the inequalities, and refuse what no proof covers."""
    if statement.d < 2:
        raise uncovered("d = 1")
    if statement.isolated.shared_currents:
        raise uncovered("the central charges of several currents in one irrep")
    return {
        "d": exact_text(statement.d),
        "dimensions": {name: exact_text(x) for name, x in statement.dimensions.items()},
        "spectrum": list(_spectrum(statement, equations)),
        "operators": _operators(statement, equations),
        "ratios": list(_ratios(statement)),
    }


def coupling_record(coupling: Coupling) -> list[str]:
    return [coupling[0] or EXTERNALS, coupling[1]]


def _spectrum(statement: Statement, equations: Equations) -> Iterator[Record]:
    stated = statement.by_channel
    tied = {name for direction in statement.isolated.directions() for name, _ in direction}
    # The last two of these spins stand for all that follow.
    spins = range(max((int(lowest_spin(key[1])) for key in stated), default=0) + 3)
    for irrep in dict.fromkeys(sector.irrep for sector in equations.continuous):
        keys = sorted({key for key in statement.model.keys(spins) if key[0] == irrep}, key=_spin)
        for allowed, run in groupby(keys, lambda key: narrowest(key, stated)):
            if allowed is not None:
                own = list(map(_spin, run))
                yield {
                    "irrep": str(irrep),
                    "spins": [own[0], None if own[-1] == _spin(keys[-1]) else own[-1]],
                    "dimensions": _ranges(allowed, tied),
                    "twist": _text(allowed.twist),
                }


def _spin(key: Key) -> int:
    return int(key[1])


def _ranges(allowed: Spectrum, tied: set[str | None]) -> list[list[str | None]]:
    # A named point without ratios already holds every operator of its dimension.
    whole = {delta for delta, name in allowed.points if name and name not in tied}
    points = [(x, x) for x, name in allowed.points if not name and x not in whole]
    return [[_text(lower), _text(upper)] for lower, upper in (*points, *allowed.ranges)]


def _text(number: Fraction | None) -> str | None:
    return None if number is None else exact_text(number)


def _operators(statement: Statement, equations: Equations) -> dict[str, Record]:
    operators: dict[str, Record] = {
        name: {"irrep": str(key[0]), "spin": _spin(key), "dimension": exact_text(delta)}
        for key, allowed in statement.by_channel.items()
        for delta, name in allowed.points
        if name
    }
    wards = statement.isolated.wards
    return operators | {
        each.name: {"charge": charge_name(equations, each.current)} for each in wards
    }


def _ratios(statement: Statement) -> Iterator[list[list[str]]]:
    """The checker has the Ward identities exactly, where the statement has rounded them."""
    conserved = {ward.name for ward in statement.isolated.wards}
    for direction in statement.isolated.directions():
        names = {name for name, _ in direction}
        if not names & conserved:
            yield [[*coupling_record(key), exact_text(x)] for key, x in direction.items()]
        elif len(names) > 1:
            raise uncovered("a ratio between another operator and one with a central charge")


def inequality_record(
    statement: Statement, condition: Condition, sign: int
) -> tuple[Record, Fraction]:
    """Return an inequality, and the multiple of it that is ``sign`` times the condition."""
    first, second, factor = condition.terms[0]
    scale = abs(factor)
    at_least = sign * condition.constant / scale
    if len({name for a, b, _ in condition.terms for name, _ in (a, b)}) > 1:
        raise uncovered("a value for a named point that overlaps another stated operator")
    for ward in (ward for ward in statement.isolated.wards if ward.name == first[0]):
        window, operator = statement.charges.get(ward.current), statement.conserved(ward.current)
        square = operator.couplings[first[1]] ** 2 * operator.scale
        is_upper = sign * factor > 0
        end = window and (window.high if is_upper else window.low)
        if first == second and end and abs(abs(at_least) * end / square - 1) < AGREEMENT:
            side = "charge_at_most" if is_upper else "charge_at_least"
            return {"operator": ward.name, side: exact_text(end)}, scale * square
        # The statement has gone through a rounded ratio of this operator's coefficients.
        unit = Fraction(10) ** (math.floor(math.log10(abs(at_least) or 1)) - 15)
        at_least = (math.floor(at_least / unit) - bool(at_least)) * unit
    products = [[exact_text(sign * x / scale), a[1], b[1]] for a, b, x in condition.terms]
    name = first[0] or EXTERNALS
    return {"operator": name, "products": products, "at_least": exact_text(at_least)}, scale
