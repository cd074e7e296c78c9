"""What the results of bounds and searches have in common."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence

from ..common.aliases import Number
from ..common.exact import exact
from ..crossing.display.report import Fact, Report
from ..functionals.citations import bibtex
from ..functionals.functional import Functional, checked_proof
from ..functionals.proofs.certificate import Certificate
from ..functionals.verdicts.finding import UNDECIDED, Finding
from ..problem import Problem, Result, Start, finding_of
from ..solvers.solution import Solver
from ..theorems.proof import Proof, proof_of
from ..theorems.prover import Proved
from .driver.driver import Effort
from .driver.hints import Hints
from .driver.records import FAILED, UNCONVERGED, Answer


class Evidence(Report):
    """What a bound or a search found, with the solves that it rests on.

    Other studies read it through ``hints_of``, ``summary_of`` and ``theorems_of`` alone.
    """

    problem: Problem
    last: Result
    solves: int
    iterations: int

    _papers: tuple[str, ...] = ()

    def __init__(self, problem: Problem, effort: Effort, proofs: Sequence[Finding]) -> None:
        assert effort.last is not None
        self.problem, self.last = problem, Result(effort.last)
        self.solves, self.iterations = effort.solves, effort.iterations
        self._effort, self._proofs = effort, proofs

    def citations(self) -> str:
        """Return BibTeX for the methods that this used.

        OUTPUT: the text of a .bib file, with a comment on what each paper is cited for.

        EXAMPLES::

            >>> even, odd = sb.group("Z2").irreps()
            >>> system = sb.CrossingSystem(odd.group, {"sigma": odd})
            >>> problem = sb.Problem(system, d=3, dimensions={"sigma": 0.52}, derivatives=3)
            >>> print(sb.min_central_charge(problem).citations())
            % Bounds from linear functionals
            @article{Rattazzi:0807.0004,
            ...
        """
        return bibtex([*self._proofs, self._effort.last], *self._papers)

    def prove(self, *, solver: Solver | None = None) -> Proof:
        """Prove this for true conformal blocks and every spin.

        A bound is weakened where it must be, to give its functional a margin.

        INPUT:

        - ``solver`` -- for any further solves; by default the embedded one.

        OUTPUT: a proof, with the proved ``bounds`` and how much was ``given_up``. If none is found,
        an error says where positivity fails.

        EXAMPLES::

            >>> even, odd = sb.group("Z2").irreps()
            >>> system = sb.CrossingSystem(odd.group, {"sigma": odd})
            >>> problem = sb.Problem(system, d=3, dimensions={"sigma": 0.52}, derivatives=3)
            >>> sb.max_gap(problem, even, 0, bracket=(1, 2), tolerance=0.5).prove().bounds
            (3/2,)
        """
        return proof_of(self._proved(solver))

    def _proved(self, solver: Solver | None) -> list[Proved]:
        raise NotImplementedError

    def _hints(self) -> Hints:
        return Hints().then(filter(None, [self._effort.last]))

    def _numbers(self) -> Mapping[str, Number]:
        """Return what a row shows of this, by name."""
        raise NotImplementedError

    def _summary(self) -> Answer:
        numbers, facts = self._numbers(), self._facts()
        finite = {name: exact(x, name) for name, x in numbers.items() if math.isfinite(float(x))}
        verdict = "bounded" if len(finite) == len(numbers) else "unbounded"
        if causes := self._obstacles():
            verdict = FAILED if self._effort.has_failed else UNDECIDED
        reason = "; ".join([self._headline(), *(f"{UNCONVERGED}: {cause}" for cause in causes)])
        warnings = [text for label, text in facts if label == "warning"]
        return Answer(verdict, ". ".join([reason, *warnings]), finite, self.iterations)

    def _obstacles(self) -> list[str]:
        """Return why it is less precise than was asked for."""
        return []

    def _closing_facts(self, effort: str) -> list[Fact]:
        """Return the last lines of every bound: the warnings that are due, and the work."""
        warnings = dict.fromkeys(proof.warning for proof in self._proofs)
        return [*(("warning", text) for text in warnings if text), ("solver", effort)]


class Bound(Evidence):
    """A bound that one functional proves."""

    @property
    def _proof(self) -> Finding:
        return checked_proof(next(iter(self._proofs), None))

    def functional(self) -> Functional[Problem]:
        """Return the functional that proves the bound, to evaluate or plot.

        OUTPUT: a functional. An infinite bound has none, and raises an error.

        EXAMPLES::

            >>> even, odd = sb.group("Z2").irreps()
            >>> system = sb.CrossingSystem(odd.group, {"sigma": odd})
            >>> problem = sb.Problem(system, d=3, dimensions={"sigma": 0.52}, derivatives=3)
            >>> sb.max_gap(problem, even, 0, (1, 2), 0.5).functional()(even, 0, 2) > 0
            True
        """
        return Result(self._proof).functional()

    def certify(self) -> Certificate[Problem]:
        """Prove the bound without trusting the solver, and spot-check it on true blocks.

        OUTPUT: a certificate, which is true if the proof holds and no spot check refutes it.

        EXAMPLES::

            >>> even, odd = sb.group("Z2").irreps()
            >>> system = sb.CrossingSystem(odd.group, {"sigma": odd})
            >>> problem = sb.Problem(system, d=3, dimensions={"sigma": 0.52}, derivatives=3)
            >>> sb.min_central_charge(problem).certify().proved
            True
        """
        return Result(self._proof).certify()


def hints_of(start: Start | Hints | None) -> Hints:
    """Return what a user's ``start``, or a neighbour in a scan, leaves for a nearby solve."""
    if isinstance(start, Hints):
        return start
    if isinstance(start, Evidence):
        return start._hints()  # noqa: SLF001
    return Hints().then(filter(None, [finding_of(start)]))


def summary_of(found: Evidence) -> Answer:
    """Return a result as the answer in a scan's row."""
    return found._summary()  # noqa: SLF001


def theorems_of(found: Evidence, solver: Solver | None) -> list[Proved]:
    return found._proved(solver)  # noqa: SLF001
