"""A problem as sums over sectors of OPE coefficients times blocks, as both targets take it.

No block is computed here, so the target's numbers owe nothing to ours.
"""

from collections import defaultdict
from dataclasses import dataclass, replace
from fractions import Fraction
from itertools import product

from ..assembly.builder import Builder, Weight
from ..assembly.constraints import Continuum, Isolated
from ..assembly.goals import CouplingGoal
from ..common.errors import InputError
from ..common.exact import exact_text
from ..crossing.display.names import distinct, identifier
from ..crossing.display.report import table_text
from ..crossing.model import Exchanged, Vector
from ..crossing.sectors import SPIN_PARITIES, RoundedSector, Sector, Term
from ..crossing.system import CrossingSystem
from ..statement.statement import Statement

MARK = "Written by sage_boot"
UNIT = "unit"


@dataclass(frozen=True)
class NamedOperator:
    """An external or an isolated operator."""

    name: str  # letters, digits and underscores, whatever the user called it
    description: str
    spin: int
    delta: Fraction


@dataclass(frozen=True, kw_only=True)
class NamedSector(Sector[str, Fraction]):
    """A sector whose terms name operators by ``NamedOperator.name``, or the unit by ``UNIT``."""

    name: str
    description: str
    ranges: tuple[Continuum, ...] = ()  # none in a discrete sector


class ExportedProblem:
    """A problem with safe names for its operators, and new numbers for the equations it keeps.

    With a ``target``: maximise alpha(unit) at alpha(target) = ``direction``.
    """

    def __init__(self, statement: Statement, goal: CouplingGoal | None) -> None:
        _check_exportable(statement)
        self._statement, self.d = statement, statement.d
        self._system = statement.subject.system.numerical(statement.setting.precision)
        builder = Builder(statement)
        # An equation that the assumptions make dependent would leave the solver singular.
        equations = sorted({label[0] for label in builder.components})
        self._numbers = {equation: number for number, equation in enumerate(equations)}
        self.signs = [self._system.signs[equation] for equation in equations]
        isolated = {i: c for i, c in enumerate(builder.constraints) if isinstance(c, Isolated)}
        points = [p.operators[0] for c in isolated.values() for p in c.parts if p.channel]
        self.operators = _named_operators(statement, points)
        unit = self._terms(self._system.unit, UNIT)
        self.sectors = [NamedSector(("1",), unit, name=UNIT, description="the unit operator")]
        self.target: str | None = None
        self.direction, weights = 0, builder.weights(goal)
        for number, (index, constraint) in enumerate(isolated.items(), 1):
            sector = self._isolated(f"isolated_{number}", constraint)
            if index in weights:
                weight = _only_weight(weights[index])
                terms = tuple(replace(t, value=t.value / abs(weight)) for t in sector.terms)
                sector = replace(sector, terms=terms)
                self.target, self.direction = sector.name, 1 if weight > 0 else -1
            self.sectors.append(sector)
        ranges = defaultdict(list)
        for continuum in (c for c in builder.constraints if isinstance(c, Continuum)):
            ranges[continuum.channel.vector].append(continuum)
        for number, shared in enumerate(ranges.values(), 1):
            self.sectors.append(self._continuous(f"continuous_{number}", shared))

    def settings(self, comment: str) -> dict[str, object]:
        """Return the fields that both templates have; ``comment`` starts a comment there."""
        setting = self._statement.setting
        summary = table_text("Bootstrap problem", self._statement.facts())
        return {
            "mark": MARK,
            "summary": "\n".join(f"{comment} {_comment(line)}" for line in summary.splitlines()),
            "meaning": self._meaning(),
            "d": exact_text(self.d),
            "derivatives": setting.order,
            "poles": setting.poles,
            "precision": setting.precision,
            # Each power of rho at the crossing point gives a little more than 2.5 bits.
            "series_order": -(-setting.precision * 2 // 5),
        }

    def _meaning(self) -> str:
        if self.target is None:
            return "The problem is excluded if the program is dual feasible."
        if self.direction > 0:
            return "The optimum is minus the upper bound on the squared OPE coefficient."
        return "The optimum is the lower bound on the squared OPE coefficient."

    def _continuous(self, name: str, ranges: list[Continuum]) -> NamedSector:
        sector = self._sector(ranges[0].channel.vector)
        spins = SPIN_PARITIES[sector.spin_parity or 0]
        text = _comment(f"{sector.irrep}, {spins} spins: {', '.join(sector.coefficients)}")
        terms = self._terms(sector, None)
        return NamedSector(
            sector.coefficients, terms, name=name, description=text, ranges=(*ranges,)
        )

    def _isolated(self, name: str, constraint: Isolated) -> NamedSector:
        """Put ``beta = directions @ gamma`` into the terms, and collect them."""
        totals: dict[Term[Fraction], Fraction] = defaultdict(Fraction)
        offset = 0
        for part in constraint.parts:
            exchanged = self.operators[_key(part.operators[0])].name if part.channel else None
            for term in self._terms(self._sector(part.vector), exchanged):
                left, right = (constraint.directions[offset + i] for i in (term.row, term.column))
                for (i, x), (j, y) in product(enumerate(left), enumerate(right)):
                    place = replace(term, row=min(i, j), column=max(i, j), value=Fraction(1))
                    totals[place] += x * y * term.value * term.multiple / place.multiple
            offset += len(part.coefficients)
        terms = tuple(replace(place, value=total) for place, total in totals.items() if total)
        couplings = (f"{x} of {point}" if point else x for point, x in constraint.coefficients)
        gamma = tuple(f"gamma_{i}" for i in range(constraint.size))
        return NamedSector(gamma, terms, name=name, description=_comment(", ".join(couplings)))

    def _sector(self, vector: Vector) -> RoundedSector:
        """Return the terms of the coefficients that the program has kept of a sector."""
        names, sectors = vector.coefficients, (*self._system.discrete, *self._system.continuous)
        sector = next(each for each in sectors if names[0] in each.coefficients)
        rows = {sector.coefficients.index(name): row for row, name in enumerate(names)}
        kept = (term for term in sector.terms if term.row in rows and term.column in rows)
        terms = tuple(replace(t, row=rows[t.row], column=rows[t.column]) for t in kept)
        return replace(sector, coefficients=names, terms=terms)

    def _terms(self, sector: RoundedSector, exchanged: str | None) -> tuple[Term[Fraction], ...]:
        return tuple(
            replace(
                term,
                equation=self._numbers[term.equation],
                externals=tuple(self.operators[name].name for name in term.externals),
                exchanged=self.operators[term.exchanged].name if term.exchanged else exchanged,
            )
            for term in sector.terms
            if term.equation in self._numbers
        )


def _check_exportable(statement: Statement) -> None:
    system = statement.subject.system
    if not isinstance(system, CrossingSystem) or not all(system.signs):
        raise InputError("Only a derived system of scalars is exported. Use format='sdp'.")
    if statement.d == 1:
        raise InputError("qboot and cboot have no blocks for d = 1. Use format='sdp'.")
    if statement.charges or statement.values:
        known = "current_central_charge" if statement.charges else "ope_values"
        known = "central_charge" if None in statement.charges else known
        raise InputError(
            f"qboot and cboot cannot express {known}. Leave it out, or write the program with "
            "format='sdp'."
        )


def _named_operators(statement: Statement, points: list[Exchanged]) -> dict[object, NamedOperator]:
    """Return the externals by their names, and the isolated operators by ``_key``."""
    found: dict[object, NamedOperator] = {
        name: NamedOperator(identifier(name), _comment(name), 0, delta)
        for name, delta in statement.dimensions.items()
    }
    for point in points:
        text = _comment(f"{point.name or 'an isolated operator'} in {point.key.sector}")
        name = identifier(point.name or "point")
        found[_key(point)] = NamedOperator(name, text, point.key.spin, point.delta)
    # The prefix keeps a name such as "lambda" or "new" apart from the target's own words.
    names = distinct(found, lambda key: f"op_{found[key].name}", "{}_{}".format)
    return {key: replace(found[key], name=names[key]) for key in found}


def _key(point: Exchanged) -> object:
    return point.name, point.key, point.delta


def _only_weight(weight: Weight) -> Fraction:
    if len(weight) > 1:
        raise InputError(
            "qboot and cboot bound an OPE coefficient only when the others in its sector are "
            "fixed multiples of it. Give ope_ratios=, or write the program with format='sdp'."
        )
    return weight[0][0]


def _comment(text: str) -> str:
    """Return text that stays inside a one-line comment of C++ or Python."""
    printable = "".join(c if c.isprintable() else " " for c in text).rstrip()
    # In C++ a backslash or its trigraph at the end would swallow the next line.
    return printable + "." if printable.endswith(("\\", "??/")) else printable
