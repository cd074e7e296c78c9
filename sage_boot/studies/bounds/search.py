"""Moving one gap until the verdict turns.

The gap moves along one interior-point path: each solve goes on from the last iterate of the one
before, and stops at its first certificate, so that halving the bracket takes a few iterations.
A long move, above all one far into the excluded side, spoils that iterate for good. So the gap
rises in strides, which are as long as a few iterations can bridge.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from fractions import Fraction

from ...common.aliases import Number
from ...common.errors import InputError, SageBootError
from ...common.exact import exact, exact_text
from ...common.stored import stored
from ...crossing.model import Key, key_text
from ...functionals.verdicts.finding import ALLOWED, EXCLUDED, UNDECIDED, Finding
from ...functionals.verdicts.truncation_check import truncation_losses
from ...problem import Problem
from ...solvers.solution import Solver
from ...statement.spectrum import LARGEST_DIMENSION, Spectrum
from ...statement.statement import Statement
from ...theorems.prover import Proved, Prover
from ..driver.driver import Effort
from ..driver.hints import Hints, SavedSolve, Turn
from ..driver.trial import Solve, Trial
from ..evidence import Evidence

_LEAST_TOLERANCE = Fraction(1, 10**40)
# Where the bracket is cut; the later ones serve when the solver cannot decide at the middle.
_CUTS = (Fraction(1, 2), Fraction(1, 4), Fraction(3, 4))
# So many widening steps are taken before asking whether the gap is bounded at all.
_HOPEFUL_STEPS = 3
_STEP_GROWTH = 8  # of the steps away from an earlier answer
_FIRST_STRIDE = Fraction(1, 2)
_ROUNDED = Fraction(9, 8)  # by which the short decimals of a cut may lengthen a stride
# A stride doubles if it took no more iterations than this, or is below this share of the way.
_EASY_ITERATIONS, _LEAST_STRIDE = 3, Fraction(1, 6)

Ends = tuple[Fraction, Fraction | None]  # of a search, which may be open above


@stored("bracket")
@dataclass
class Bracket:
    """Two gaps with opposite verdicts; ``excluded`` is None if no gap is excluded."""

    allowed: Fraction
    excluded: Fraction | None = None
    proof: Finding | None = None  # the solve at ``excluded``
    obstacle: str = ""  # why it could not be narrowed to the tolerance


class Brackets(Evidence):
    """The result of a search that moved a gap."""

    converged: bool

    def __init__(
        self, problem: Problem, key: Key, brackets: Sequence[Bracket], effort: Effort
    ) -> None:
        super().__init__(problem, effort, [each.proof for each in brackets if each.proof])
        self._key, self._brackets = key, brackets
        self.converged = not self._obstacles()

    def _obstacles(self) -> list[str]:
        return [each.obstacle for each in self._brackets if each.obstacle]

    def _proved(self, solver: Solver | None) -> list[Proved]:
        found = [(each.excluded, each.proof) for each in self._brackets if each.proof]
        if not found:
            raise InputError("No gap was excluded, so there is nothing to prove.")
        return [self._proved_gap(Fraction(gap or 0), finding, solver) for gap, finding in found]

    def _proved_gap(self, gap: Fraction, finding: Finding, solver: Solver | None) -> Proved:
        statement, key = finding.statement, self._key
        below, _ = statement.assumed(key).without_gap()

        def excluding(lowest: Fraction) -> Statement:
            return statement.allowing(key, below | statement.gap(key, lowest))

        return Prover(statement, solver).bound(gap, excluding, Fraction(1), finding)

    def _hints(self) -> Hints:
        turns = tuple(
            Turn(each.allowed, each.excluded, SavedSolve.of(each.proof) if each.proof else None)
            for each in self._brackets
        )
        solves = super()._hints().solves
        return Hints(solves, None, key_text(self._key), turns)


def checked_tolerance(tolerance: Number) -> Fraction:
    value = exact(tolerance, "tolerance")
    if value < _LEAST_TOLERANCE:
        raise InputError(f"tolerance must be positive and at least 1e-40, not {tolerance}.")
    return value


class GapSearch:
    """Tries one problem with various spectra in one channel.

    A bracket is always the one that plain bisection would end at. An earlier answer only chooses
    which gaps are solved first, and the verdicts that follow from theirs are not solved at all.
    """

    def __init__(
        self,
        statement: Statement,
        key: Key,
        tolerance: Fraction,
        solve: Solve,
    ) -> None:
        self._statement, self._key, self._tolerance = statement, key, tolerance
        self._solve = solve
        self._near: SavedSolve | None = None  # for the next trial
        self._below = Spectrum()
        self._ends: Ends = Fraction(0), None
        self._stride = _FIRST_STRIDE
        self._known: dict[Fraction | float, Finding] = {}  # by gap; an infinite one allows nothing
        self._checks_each = False

    def bracket(
        self,
        below: Spectrum,
        ends: Ends,
        earlier: Turn | None,
        check_ends: Callable[[], None],
    ) -> Bracket:
        """Find where the verdict turns between ``ends``, with ``below`` allowed throughout."""
        self._below, self._ends, self._known = below, ends, {}
        self._stride = _FIRST_STRIDE
        if earlier is not None:
            self._enclose(earlier)
        low, high = ends
        while True:
            check_ends()
            found = self._widen(low) if high is None else Bracket(low, high)
            self._narrow(found)
            if found.excluded is None:
                return found
            excluded = [x for x, own in self._known.items() if own.verdict == EXCLUDED]
            # Only the lowest exclusion is claimed, so its truncation alone needs the check.
            found.excluded = Fraction(min(excluded))
            found.proof = self._known[found.excluded]
            if self._checks_each or max(truncation_losses(found.proof)) < 1:
                return found
            coarse = self._statement
            self._distrust_exclusions()
            if (again := self._settle(found.excluded, leads=(ALLOWED,))).verdict == EXCLUDED:
                # Only its margin was too thin, so the coarse truncation can go on steering.
                self._statement, self._checks_each = coarse, False
                found.proof = again
                return found

    def decide(self, lowest: Fraction | float) -> Finding:
        """Return a solve that settles this gap, where nothing can go on without a verdict."""
        self._walk_towards(lowest)
        result = self._settle(lowest)
        if result.verdict == UNDECIDED:
            allowed = result.statement.allowed(self._key)
            raise SageBootError(f"The solver left {allowed} undecided: {result.reason}")
        return result

    def exclusion(self, lowest: Fraction) -> Finding | None:
        """Return the solve that excludes this gap, with its truncation checked, if one does."""
        if self.decide(lowest).verdict == EXCLUDED and not self._checks_each:
            self._distrust_exclusions()
        found = self.decide(lowest)
        return found if found.verdict == EXCLUDED else None

    def _distrust_exclusions(self) -> None:
        """Forget those that were not checked, and check every one from now on."""
        self._checks_each = True
        self._known = {x: own for x, own in self._known.items() if own.verdict == ALLOWED}

    def _walk_towards(self, lowest: Fraction | float) -> None:
        """Raise the highest allowed gap in strides, until one is excluded or this one is next."""
        gap = next((x for x, own in self._known.items() if own.verdict == ALLOWED), math.inf)
        while gap < lowest < math.inf:
            gap = self._bracket_top(Fraction(gap), self._stride * _ROUNDED)
            if gap >= lowest or (found := self._settle(gap)).verdict != ALLOWED:
                return
            is_short = self._stride < _LEAST_STRIDE * (gap - self._ends[0])
            if is_short or found.solution.iterations <= _EASY_ITERATIONS:
                self._stride *= 2

    def _settle(self, lowest: Fraction | float, leads: tuple[str, ...] = Trial.leads) -> Finding:
        for other, found in self._known.items():
            if other >= lowest if found.verdict == ALLOWED else other <= lowest:
                return found
        allowed, moves = self._below, None
        if lowest < math.inf:
            allowed, moves = allowed | self._statement.gap(self._key, Fraction(lowest)), self._key
        else:
            leads = ()  # without a gap the program has another structure
        statement, near, self._near = self._statement.allowing(self._key, allowed), self._near, None
        trial = Trial(statement, checks=self._checks_each, moves=moves, near=near, leads=leads)
        result = self._solve(trial)
        # A precision or truncation that one gap needed is kept for the next.
        self._statement = result.statement
        if result.verdict != UNDECIDED:
            # It says more than an earlier solve with the same verdict, whose iterate can go.
            others = {x: own for x, own in self._known.items() if own.verdict != result.verdict}
            self._known = others | {lowest: result}
        return result

    def _enclose(self, earlier: Turn) -> None:
        """Step away from an earlier answer, ever further, until the verdict turns."""
        low, high = self._ends
        if earlier.excluded is None:
            if high is None:
                self._settle(math.inf)
            return
        self._near = earlier.proof
        guess, step, first = (earlier.allowed + earlier.excluded) / 2, self._tolerance, None
        while low < guess < (high or LARGEST_DIMENSION // 2) and step < _STEP_GROWTH:
            verdict = self._settle(self._bracket_top(guess)).verdict
            if verdict == UNDECIDED or verdict != (first := first or verdict):
                return
            guess += step if verdict == ALLOWED else -step
            step *= _STEP_GROWTH

    def _bracket_top(self, turn: Fraction, width: Fraction = Fraction(0)) -> Fraction:
        """Return the top of bisection's last bracket around ``turn``, or its first this narrow."""
        (low, high), step = self._ends, 1
        if high is None:
            while low + step <= turn:
                low, step = low + step, 2 * step
            high = low + step
        while high - low > max(width, self._tolerance):
            trial = self._cut(low, high, _CUTS[0])
            low, high = (trial, high) if trial <= turn else (low, trial)
        return high

    def _widen(self, allowed: Fraction) -> Bracket:
        step = 1
        while allowed + step <= LARGEST_DIMENSION:
            if self.decide(allowed + step).verdict == EXCLUDED:
                return Bracket(allowed, allowed + step)
            allowed, step = allowed + step, 2 * step
            if step == 2**_HOPEFUL_STEPS and self.decide(math.inf).verdict == ALLOWED:
                return Bracket(allowed)
        raise SageBootError(
            f"Every gap up to {exact_text(allowed)} is allowed, though some larger one is not."
        )

    def _narrow(self, bracket: Bracket) -> None:
        """Bisect ``bracket`` in place, until it is within the tolerance or nothing is decided."""
        while bracket.excluded is not None and bracket.excluded - bracket.allowed > self._tolerance:
            for share in _CUTS:
                trial = self._cut(bracket.allowed, bracket.excluded, share)
                result = self._settle(trial)
                if result.verdict != UNDECIDED:
                    break
            if result.verdict == ALLOWED:
                bracket.allowed = trial
            elif result.verdict == EXCLUDED:
                bracket.excluded = trial
            else:
                bracket.obstacle = f"three gaps inside it were undecided: {result.reason}"
                return

    def _cut(self, low: Fraction, high: Fraction, share: Fraction) -> Fraction:
        return _short_decimal(low + share * (high - low), self._tolerance / 20)


def _short_decimal(value: Fraction, slack: Fraction) -> Fraction:
    unit = Fraction(10) ** math.floor(math.log10(2 * slack))
    return round(value / unit) * unit
