"""Finding a functional that the checker accepts. Nothing here needs to be trusted.

A solver's alpha is positive on its truncated program, with some margin. A multiple of beta makes it
positive on all heavy operators, and must be small enough for that margin on the light ones. Where
alpha itself is negative on a true block, the problem is solved again with more spins or poles.
"""

import decimal
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from fractions import Fraction
from typing import NamedTuple, cast

from ..checker import theorem as checked
from ..checker.argument import Argument, NotPositive, verify
from ..checker.levels import on_unit
from ..checker.reading import read_equations, read_theorem
from ..checker.theorem import EXTERNALS
from ..common.errors import InputError, ProofError
from ..common.exact import exact_text
from ..crossing.model import Coupling
from ..functionals.verdicts.arguments import checked_solver
from ..functionals.verdicts.attempts import Attempts
from ..functionals.verdicts.finding import EXCLUDED, Finding
from ..solvers.solution import Solver
from ..statement.statement import Statement
from ..statement.truncation import MOST_POLES, default_spins
from .assumptions import assumptions_record, inequality_record
from .equations import Record, covered_equations, equations_record
from .second_point import positive_weights, second_point

# beta takes 2^-k of alpha's value on the unit, for the first k that the light operators bear.
_SHARES: tuple[int, ...] = (6, 12, 20, 30, 45, 70)
_NEGLIGIBLE_SHARE = 120
_REFINEMENTS = 6
_WEIGHT_DIGITS = 100  # beta must cancel off the diagonal, whose entries differ by many orders
_MARGINS = tuple(Fraction(4**k, 10**6) for k in range(8))


class Proved(NamedTuple):
    """A theorem that the checker has verified, and for a bound how it compares to the unproved."""

    equations: Record
    theorem: Record
    bound: Fraction | None = None
    given_up: Fraction = Fraction(0)


class Prover:
    """Proofs for one system."""

    def __init__(self, statement: Statement, solver: Solver | None) -> None:
        self._equations, self._solver = (
            covered_equations(statement.subject.system),
            checked_solver(solver),
        )
        assumptions_record(statement, self._equations)  # refuses what is not covered
        self._record = equations_record(self._equations)
        self._checked = read_equations(self._record)
        self._latest: Finding | None = None
        self._last_failure = ""

    def exclusion(self, finding: Finding) -> Proved:
        return Proved(self._record, self._accepted(finding, self._verify))

    def bound(
        self,
        value: Fraction,
        excluding: Callable[[Fraction], Statement],
        step: Fraction,
        start: Finding,
    ) -> Proved:
        """Prove a bound near ``value``, which gets weaker by small multiples of ``step``.

        ``excluding`` makes the statement whose exclusion is a bound.
        """
        is_at_hand = start.goal is None
        for margin in (Fraction(0),) * is_at_hand + _MARGINS:
            weaker = _rounded(value + margin * step, margin * step) if margin else value
            if margin:
                finer = start.statement.truncation
                start = self.solved(replace(excluding(weaker), truncation=finer), start)
            try:
                return self.exclusion(start)._replace(bound=weaker, given_up=abs(weaker - value))
            except ProofError as failure:
                start, last = self._latest or start, failure  # a weaker bound keeps its truncation
        raise ProofError(f"{last} The bound had been weakened to {exact_text(weaker)}.")

    def cut(
        self, finding: Finding, covered: list[Coupling], is_checked: bool
    ) -> tuple[Record, list[list[Fraction]]]:
        """Return a search's functional, and its quadratic form in the ``covered`` coefficients.

        Its theorem lacks the search's own ratio, and is not yet true. With ``is_checked``, it is
        made positive on the spectrum, at the cost of a check that ``covered`` will repeat.
        """
        form: list[list[Fraction]] = []

        def check(record: Record) -> None:
            theorem = self._read(record)
            argument = Argument(self._checked, theorem, theorem.functionals[0])
            balls = argument.isolated_form([(name or EXTERNALS, row) for name, row in covered])
            if is_checked:
                argument.check_spectrum()
            form[:] = [[Fraction(str(x.mid().fmpq())) for x in row] for row in balls]

        return self._accepted(finding, check, is_cut=True), form

    def covered(self, cuts: Sequence[Record], covering: Record) -> Proved:
        """Join the theorems of ``cut``."""
        functionals = [each for cut in cuts for each in cast(list[Record], cut["functionals"])]
        theorem = cuts[0] | {"functionals": functionals, "covering": covering}
        try:
            self._verify(theorem)
        except checked.Refusal as refusal:
            raise ProofError(f"No proof. {refusal}") from None
        return Proved(self._record, theorem)

    def _verify(self, theorem: Record) -> None:
        verify(self._checked, self._read(theorem))

    def solved(self, statement: Statement, start: Finding) -> Finding:
        whole = replace(statement, equations=None)
        self._latest = Attempts(self._solver, start).solve(whole, checks=False)
        return self._latest

    def _accepted(
        self, finding: Finding, check: Callable[[Record], None], is_cut: bool = False
    ) -> Record:
        """Return a theorem that passes ``check``, from this finding or from finer ones."""
        why = self._last_failure or "No proof: the problem"
        for refinement in range(_REFINEMENTS + 1):
            if finding.verdict != EXCLUDED:
                raise ProofError(f"{why} is {finding.verdict}.")
            statement, shares = finding.statement, _SHARES
            if is_cut:  # beta also shrinks the ratios that a functional excludes
                statement, shares = replace(statement, trial=None, arc=None), _SHARES[2:]
            theorems = self._theorems(statement, finding, (_NEGLIGIBLE_SHARE, *shares))
            bare = next(theorems)
            for theorem in theorems:
                try:
                    check(theorem)
                    return theorem
                except NotPositive as error:
                    failure = error
                except checked.Refusal as refusal:
                    raise ProofError(f"No proof. {refusal}") from None
                if self._fails_without_beta(bare, failure):
                    break
            if refinement < _REFINEMENTS:
                spin = failure.place[1] if failure.place else 0
                finding = self.solved(_finer(finding.statement, spin), finding)
            why = self._last_failure = f"No proof. {failure} With more spins and poles, the problem"
        raise ProofError(f"{why} gave no better one.")

    def _fails_without_beta(self, bare: Record, failure: NotPositive) -> bool:
        if failure.place is None:
            return False
        theorem, (sector, spin, delta) = self._read(bare), failure.place
        try:
            argument = Argument(self._checked, theorem, theorem.functionals[0])
            argument.check_range(sector, spin, delta, delta)
        except checked.Refusal:
            return True
        return False

    def _theorems(
        self, statement: Statement, finding: Finding, shares: Sequence[int]
    ) -> Iterator[Record]:
        """Yield the statement with the finding's functional, for each share of beta."""
        action, digits = finding.action, statement.setting.precision * 3 // 10
        unit, labels = action.unit, finding.builder.components
        z = {label: x / unit for label, x in zip(labels, action.z.fractions(), strict=True)}
        inequalities, multipliers = [], []
        for equation, condition in enumerate(statement.conditions, statement.equation_count):
            for sign in (1, -1) if condition.is_equality else (1,):
                inequality, scale = inequality_record(statement, condition, sign)
                multiplier = -sign * scale * z.get((equation,), Fraction(0))
                inequalities.append(inequality)
                multipliers.append(_decimal(max(multiplier, Fraction(0)), digits))
        used = statement.equations or range(statement.equation_count)
        weights = positive_weights(self._equations, used)
        assumed = assumptions_record(statement, self._equations)

        def theorem(derivatives: list[list[object]], factor: Fraction) -> Record:
            functional = {
                "derivatives": derivatives,
                "point": str(second_point(statement)),
                "weights": [_decimal(factor * x, _WEIGHT_DIGITS) for x in weights],
                "multipliers": multipliers,
            }
            proof = {"functionals": [functional], "covering": None}
            return assumed | {"inequalities": inequalities} | proof

        beta = self._read(theorem([], Fraction(1)))
        size = abs(Fraction(float(on_unit(self._checked, beta, beta.functionals[0]))))
        # The program's components are the coefficients of (2x - 1)^m (4y)^n.
        alpha: list[list[object]] = [
            [equation + 1, *label, _decimal(x / 2 ** (label[0] + 2 * label[1]), digits)]
            for (equation, *label), x in z.items()
            if label
        ]
        return (theorem(alpha, 1 / (size * 2**share)) for share in shares)

    def _read(self, theorem: Record) -> checked.Theorem:
        try:
            return read_theorem(theorem, self._checked)
        except checked.Refusal as refusal:
            raise ProofError(f"This problem does not fit a proof file. {refusal}") from None


def proved_exclusion(finding: Finding, solver: Solver | None) -> Proved:
    prover = Prover(finding.statement, solver)
    if finding.verdict != EXCLUDED:
        raise InputError(f"This result is {finding.verdict}: only an exclusion has a proof.")
    return prover.exclusion(finding)


def _finer(statement: Statement, spin: int) -> Statement:
    """Return the statement with what it lacks, given that its functional fails at this spin."""
    old = statement.truncation
    default = replace(old, chosen_spins=None, chosen_poles=None, chosen_precision=None)
    spins, poles = {*old.spins, *default_spins(old.derivatives)}, max(old.poles, default.poles)
    if spin not in old.spins:
        spins.update(range(spin + spin // 3 + 4))
    elif poles == old.poles:
        poles = min(poles + max(4, poles // 2), MOST_POLES)
    finer = replace(default, chosen_spins=tuple(sorted(spins)), chosen_poles=poles)
    return replace(statement, truncation=finer)


def _decimal(value: Fraction, digits: int) -> str:
    number = decimal.Context(prec=digits).divide(value.numerator, value.denominator)
    return str(number).lower().replace("e+", "e")


def _rounded(value: Fraction, margin: Fraction) -> Fraction:
    """Return a short decimal that differs from ``value`` by far less than the margin."""
    unit = Fraction(10) ** (decimal.Decimal(float(margin)).adjusted() - 1)
    return round(value / unit) * unit
