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
from ..crossing.numerical import NumericalSector, NumericalTerm
from ..crossing.sectors import Sector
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


@dataclass(frozen=True)
class ExportedProblem:
    """With a ``target``: maximise alpha(unit) at alpha(target) = ``direction``."""

    summary: list[str]
    d: Fraction
    derivatives: int
    poles: int
    precision: int
    operators: list[NamedOperator]
    signs: list[int]  # of each equation: -1 for F_-, +1 for F_+
    sectors: list[NamedSector]  # the unit first
    target: str | None
    direction: int

    @staticmethod
    def of(statement: Statement, goal: CouplingGoal | None) -> "ExportedProblem":
        system, setting = statement.subject.system, statement.setting
        if not isinstance(system, CrossingSystem) or not all(system.signs):
            raise InputError("Only a derived system of scalars is exported. Use format='sdp'.")
        if setting.d == 1:
            raise InputError("qboot and cboot have no blocks for d = 1. Use format='sdp'.")
        if statement.charges or statement.values:
            names = [
                "central_charge" if each is None else "current_central_charge"
                for each in statement.charges
            ]
            raise InputError(
                f"qboot and cboot cannot express {[*names, 'ope_values'][0]}. Leave it out, or "
                "write the program with format='sdp'."
            )
        builder = Builder(statement)
        # An equation that the assumptions make dependent would leave the solver singular.
        equations = sorted({label[0] for label in builder.components})
        isolated = {i: c for i, c in enumerate(builder.constraints) if isinstance(c, Isolated)}
        points = [p.operators[0] for c in isolated.values() for p in c.parts if p.channel]
        translation = _Translation(statement, equations, points)
        sectors = [translation.unit()]
        target, direction, weights = None, 0, builder.weights(goal)
        for number, (index, constraint) in enumerate(isolated.items(), 1):
            sector = translation.isolated(f"isolated_{number}", constraint)
            if index in weights:
                weight = _only_weight(weights[index])
                terms = tuple(replace(t, value=t.value / abs(weight)) for t in sector.terms)
                sector = replace(sector, terms=terms)
                target, direction = sector.name, 1 if weight > 0 else -1
            sectors.append(sector)
        ranges = defaultdict(list)
        for continuum in (c for c in builder.constraints if isinstance(c, Continuum)):
            ranges[continuum.channel.vector].append(continuum)
        for number, shared in enumerate(ranges.values(), 1):
            sectors.append(translation.continuous(f"continuous_{number}", shared))
        return ExportedProblem(
            summary=[
                _comment(line)
                for line in table_text("Bootstrap problem", statement.facts()).splitlines()
            ],
            d=setting.d,
            derivatives=setting.order,
            poles=setting.poles,
            precision=setting.precision,
            operators=list(translation.operators.values()),
            signs=[system.signs[equation] for equation in equations],
            sectors=sectors,
            target=target,
            direction=direction,
        )

    def settings(self, comment: str) -> dict[str, object]:
        """Return the fields that both templates have; ``comment`` starts a comment there."""
        return {
            "mark": MARK,
            "summary": "\n".join(f"{comment} {line}" for line in self.summary),
            "meaning": self._meaning(),
            "d": exact_text(self.d),
            "derivatives": self.derivatives,
            "poles": self.poles,
            "precision": self.precision,
            # Each power of rho at the crossing point gives a little more than 2.5 bits.
            "series_order": -(-self.precision * 2 // 5),
        }

    def _meaning(self) -> str:
        if self.target is None:
            return "The problem is excluded if the program is dual feasible."
        if self.direction > 0:
            return "The optimum is minus the upper bound on the squared OPE coefficient."
        return "The optimum is the lower bound on the squared OPE coefficient."


class _Translation:
    """Gives the operators safe names, and the equations that are kept their new numbers."""

    def __init__(self, statement: Statement, equations: list[int], points: list[Exchanged]) -> None:
        self._system = statement.subject.system.numerical(statement.setting.precision)
        self.numbers = {equation: number for number, equation in enumerate(equations)}
        found: dict[object, NamedOperator] = {
            name: NamedOperator(identifier(name), _comment(name), 0, delta)
            for name, delta in statement.dimensions.items()
        }
        for point in points:
            text = _comment(f"{point.name or 'an isolated operator'} in {point.key.sector}")
            found[_key(point)] = NamedOperator(
                identifier(point.name or "point"), text, point.key.spin, point.delta
            )
        # The prefix keeps a name such as "lambda" or "new" apart from the target's own words.
        names = distinct(found, lambda key: f"op_{found[key].name}", "{}_{}".format)
        self.operators = {key: replace(found[key], name=names[key]) for key in found}

    def unit(self) -> NamedSector:
        return NamedSector(
            ("1",), self._terms(self._system.unit, UNIT), name=UNIT, description="the unit operator"
        )

    def continuous(self, name: str, ranges: list[Continuum]) -> NamedSector:
        sector = self._sector(ranges[0].channel.vector)
        text = _comment(
            f"{sector.irrep}, {'odd' if sector.spin_parity else 'even'} spins: "
            + ", ".join(sector.coefficients)
        )
        terms = self._terms(sector, None)
        return NamedSector(
            sector.coefficients, terms, name=name, description=text, ranges=(*ranges,)
        )

    def isolated(self, name: str, constraint: Isolated) -> NamedSector:
        """Put ``beta = directions @ gamma`` into the terms, and collect them."""
        totals: dict[NumericalTerm, Fraction] = defaultdict(Fraction)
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
        text = _comment(
            ", ".join(f"{text} of {own}" if own else text for own, text in constraint.coefficients)
        )
        gamma = tuple(f"gamma_{i}" for i in range(constraint.size))
        return NamedSector(gamma, terms, name=name, description=text)

    def _sector(self, vector: Vector) -> NumericalSector:
        """Return the terms of the coefficients that the program has kept of a sector."""
        names, sectors = vector.coefficients, (*self._system.discrete, *self._system.continuous)
        sector = next(each for each in sectors if names[0] in each.coefficients)
        rows = {sector.coefficients.index(name): row for row, name in enumerate(names)}
        kept = (term for term in sector.terms if term.row in rows and term.column in rows)
        terms = tuple(replace(t, row=rows[t.row], column=rows[t.column]) for t in kept)
        return replace(sector, coefficients=names, terms=terms)

    def _terms(self, sector: NumericalSector, exchanged: str | None) -> tuple[NumericalTerm, ...]:
        return tuple(
            replace(
                term,
                equation=self.numbers[term.equation],
                externals=tuple(self.operators[name].name for name in term.externals),
                exchanged=self.operators[term.exchanged].name if term.exchanged else exchanged,
            )
            for term in sector.terms
            if term.equation in self.numbers
        )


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
