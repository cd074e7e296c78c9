"""Is any ratio of the externals' OPE coefficients allowed?

A functional that excludes one ratio excludes all on which its quadratic form is not negative. The
search tries a ratio that no form has cut yet, until one is allowed or none is left.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction
from typing import Any, NoReturn

import numpy as np
from scipy.linalg import eigh

from ...common.aliases import SageRational, WholeNumber
from ...common.calls import checked_call
from ...common.errors import InputError
from ...common.exact import exact, whole
from ...common.files import PathLike
from ...common.stored import stored
from ...crossing.display.report import Fact
from ...functionals.citations import CUTTING_SURFACE
from ...functionals.verdicts.finding import ALLOWED, EXCLUDED, UNDECIDED, Finding
from ...problem import Problem, Result, Start, problem_of, statement_of
from ...solvers.solution import Solver
from ...statement.aliases import ReturnedName
from ...statement.ratios import Direction, ratio_text
from ...statement.statement import Statement
from ...theorems.prover import Proved, proved_exclusion
from ..driver.driver import Effort, searching
from ..driver.hints import Hints, program_kind
from ..driver.records import FAILED, Answer
from ..driver.trial import Solve, Trial
from ..evidence import Evidence, hints_of
from .certificate import CoveringCertificate
from .covering import Covering, Cuts, Floats
from .space import RatioSpace
from .theorem import proved_covering

_MOST_UNDECIDED = 3


@stored("ratio search")
class RatioSearch(Evidence):
    """What ``search_ope_ratios`` found. Pass it as ``start=`` to a nearby search.

    ATTRIBUTES:

    - ``verdict`` -- "allowed" if some ratio is, "excluded" if the functionals together cover every
      ratio, and else "undecided".
    - ``reason`` -- says more.
    - ``ope_ratios`` -- the allowed ratio, as ``Problem`` takes it, or None.
    - ``problem`` -- the problem that was searched.
    - ``last`` -- the result of the last solve.
    - ``solves``, ``iterations`` -- count the work.
    """

    verdict: str
    reason: str
    ope_ratios: dict[ReturnedName, SageRational] | Any

    _papers = (CUTTING_SURFACE,)

    def __init__(
        self,
        statement: Statement,
        verdict: str,
        reason: str,
        findings: Sequence[Finding],
        starts: Hints | Sequence[Finding],  # findings in version 1
        covering: Covering | None = None,
    ) -> None:
        iterations = sum(each.solution.iterations for each in findings)
        effort = Effort(findings[-1], len(findings), iterations)
        super().__init__(problem_of(statement), effort, findings)
        self.verdict, self.reason = verdict, reason
        self.ope_ratios = None
        if verdict == ALLOWED:
            ratios = self.last.problem.ope_ratios
            self.ope_ratios = dict(ratios[0]) if len(ratios) == 1 else list(map(dict, ratios))
        self._starts = starts if isinstance(starts, Hints) else Hints().then(starts)
        self._covering = covering

    def certify(self) -> CoveringCertificate:
        """Prove, without trusting the solver or the search, that every ratio is excluded.

        OUTPUT: a certificate of each functional that is needed, and of their covering.

        EXAMPLES::

            >>> even, odd = sb.group("Z2").irreps()
            >>> system = sb.CrossingSystem(odd.group, {"sigma": odd, "epsilon": even})
            >>> problem = sb.Problem(system, d=3, dimensions={"sigma": 0.52, "epsilon": 1.9},
            ...                      spectrum={(even, 0): sb.gap(3)}, derivatives=3)
            >>> sb.search_ope_ratios(problem).certify().proved
            True
        """
        if self.verdict != EXCLUDED:
            raise InputError(f"This search is {self.verdict}: only an exclusion has a certificate.")
        if self._covering is None:  # the problem itself is excluded
            return CoveringCertificate(self.problem, (self.last.certify(),), True)
        cuts, space = _cuts_among(self._proofs), RatioSpace(statement_of(self.problem))
        covers = self._covering.holds(list(map(space.form, cuts)))
        own = tuple(Result(cuts[index]).certify() for index in self._covering.needed)
        return CoveringCertificate(self.problem, own, covers)

    def _proved(self, solver: Solver | None) -> list[Proved]:
        if self.verdict != EXCLUDED:
            raise InputError(f"This search is {self.verdict}: only an exclusion has a proof.")
        if self._covering is None:  # the problem itself is excluded
            return [proved_exclusion(self._proofs[-1], solver)]
        cuts, space = _cuts_among(self._proofs), RatioSpace(statement_of(self.problem))
        needed = [cuts[index] for index in self._covering.needed]
        return [proved_covering(space, needed, np.array(self._covering.basis, float), solver)]

    def __bool__(self) -> NoReturn:
        raise InputError('A search is neither true nor false: write found.verdict == "allowed".')

    def _hints(self) -> Hints:
        return self._starts

    def _summary(self) -> Answer:
        ratio = self.last.problem.ope_ratios[-1] if self.ope_ratios else {}
        numbers = {"solves": Fraction(self.solves)} | {
            f"lambda({', '.join(map(str, key))})": exact(x, "A ratio") for key, x in ratio.items()
        }
        has_failed = self.verdict == UNDECIDED and any(x.solution.has_failed for x in self._proofs)
        return Answer(FAILED if has_failed else self.verdict, self.reason, numbers, self.iterations)

    def __getstate__(self) -> dict[str, Any]:
        own = {"findings": self._proofs, "starts": self._starts, "covering": self._covering}
        said = {"verdict": self.verdict, "reason": self.reason}
        return own | said | {"statement": statement_of(self.problem)}

    def _headline(self) -> str:
        return self.verdict

    def _facts(self) -> list[Fact]:
        stated = statement_of(self.problem).facts()
        return [("reason", self.reason), ("solver", str(self._effort)), *stated]


@checked_call
def search_ope_ratios(
    problem: Problem,
    *,
    solver: Solver | None = None,
    start: Start | None = None,
    store: PathLike | None = None,
    solves: WholeNumber = 200,
) -> RatioSearch:
    """Decide a problem in which each external is the only operator of its dimension.

    The externals' OPE coefficients then form one vector, whose direction is searched for.

    INPUT:

    - ``problem`` -- an ``sb.Problem``. Its own ``ope_ratios`` and known values stay in force.
    - ``solver`` -- by default ``sb.EmbeddedSolver()``; or ``sb.SDPB()``.
    - ``start`` -- a nearby search, whose ratio is tried first, or a nearby result. By default the
      solver starts afresh.
    - ``store`` -- the path of an SQLite file that keeps each solve. The same call then goes on
      from the last one that finished. By default nothing is kept.
    - ``solves`` -- (default: ``200``) at least 1. After so many, the verdict is "undecided".

    OUTPUT: the verdict, with an allowed ratio or the functionals that exclude them all.

    EXAMPLES::

        >>> even, odd = sb.group("Z2").irreps()
        >>> system = sb.CrossingSystem(odd.group, {"sigma": odd, "epsilon": even})
        >>> problem = sb.Problem(system, d=3, dimensions={"sigma": 0.518, "epsilon": 1.41},
        ...                      spectrum={(even, 0): sb.gap(3)}, derivatives=3)
        >>> found = sb.search_ope_ratios(problem)
        >>> found.verdict, problem.replace(ope_ratios=found.ope_ratios).solve().verdict
        ('allowed', 'allowed')
    """
    statement, most = statement_of(problem).changed(), whole(solves, "solves", 1)
    hints = hints_of(start)
    with searching("ratios", solver, hints, store) as driver:
        search = _Search(RatioSpace(statement), driver.solve)
        verdict, reason, covering = search.run(hints.ratio, most)
    findings = search.findings
    warnings = dict.fromkeys(each.warning for each in findings if verdict == EXCLUDED)
    # Only the last solve of each kind is a start, so the others need not keep their iterates.
    bare = [replace(each, solution=replace(each.solution, restart=None)) for each in findings[:-1]]
    reason = ". ".join(filter(None, [reason, *warnings]))
    latest = hints.then(each for each in findings if each.verdict != UNDECIDED)
    return RatioSearch(statement, verdict, reason, [*bare, findings[-1]], latest, covering)


class _Search:
    def __init__(self, space: RatioSpace, solve: Solve) -> None:
        self._space, self._answer = space, solve
        self.findings: list[Finding] = []

    def run(self, guess: Direction | None, most: int) -> tuple[str, str, Covering | None]:
        space = self._space
        if guess and space.size:
            gamma = space.direction_of(guess)
            if gamma is not None and self._solve(space.trial(gamma)).verdict == ALLOWED:
                return self._allowed()
        plain = self._solve(space.statement)
        if plain.verdict == EXCLUDED or not space.size:
            return plain.verdict, f"{plain.solution.reason}, whatever the ratios are", None
        mixtures = [space.moments(plain)]
        basis = space.factor(mixtures[0])
        cuts, guesses = Cuts(basis), list(basis.T)
        for found in _cuts_among(self.findings):
            cuts.add(space.form(found))
        while len(self.findings) < most:
            trial = self._next_trial(cuts, guesses, mixtures)
            if not isinstance(trial, Statement):
                return self._covered(trial)
            found = self._solve(trial)
            if found.verdict == EXCLUDED:
                cuts.add(space.form(found))
            elif trial.arc:
                # The line through two mixtures leads to pure directions that may be allowed.
                mixtures.append(space.moments(found))
                guesses += list((mixtures[0] @ eigh(mixtures[-1], mixtures[0])[1]).T)
            elif found.verdict == ALLOWED:
                return self._allowed()
            if sum(each.verdict == UNDECIDED for each in self.findings) >= _MOST_UNDECIDED:
                return UNDECIDED, f"{_MOST_UNDECIDED} solves were undecided: {found.reason}", None
        return UNDECIDED, f"some ratios were left after {most} solves; raise solves", None

    def _next_trial(
        self, cuts: Cuts, guesses: list[Floats], mixtures: list[Floats]
    ) -> Statement | Covering | None:
        while guesses:
            if cuts.leaves(guess := guesses.pop(0)):
                return self._space.trial(guess)
        gamma = cuts.next_direction()
        if not isinstance(gamma, np.ndarray):
            return gamma
        last = self.findings[-1]
        if last.verdict == UNDECIDED:
            # A ratio on the very boundary cannot be decided, but one beside it can.
            gamma = gamma * (1 + 1e-6 * len(self.findings) * np.arange(len(gamma)))
        elif len(gamma) == 2 and last.verdict == EXCLUDED:
            # One solve can exclude all mixtures within an arc, unless one is known to be allowed.
            form = cuts.arc_around(gamma)
            if all((form * mixture).sum() < 0 for mixture in mixtures):
                return self._space.within(form)
        return self._space.trial(gamma)

    def _solve(self, statement: Statement) -> Finding:
        self.findings.append(self._answer(Trial(statement, kind=program_kind(statement))))
        return self.findings[-1]

    def _allowed(self) -> tuple[str, str, None]:
        return ALLOWED, f"allowed at {ratio_text(self.findings[-1].statement.trial or {})}", None

    def _covered(self, covering: Covering | None) -> tuple[str, str, Covering | None]:
        forms = list(map(self._space.form, _cuts_among(self.findings)))
        if covering is None or not covering.holds(forms):
            return UNDECIDED, "no ratio seems to be left, but that could not be proved", None
        return EXCLUDED, f"{len(covering.needed)} functionals exclude every ratio", covering


def _cuts_among(findings: Sequence[Finding]) -> list[Finding]:
    return [x for x in findings if program_kind(x.statement) != "plain" and x.verdict == EXCLUDED]
