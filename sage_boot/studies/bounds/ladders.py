"""The ladder of arXiv:2006.04173, section 6.1: bands that each hold an operator."""

from __future__ import annotations

from fractions import Fraction
from itertools import pairwise
from typing import Any

from ...common.aliases import Number, SageRational, WholeNumber
from ...common.calls import checked_call
from ...common.errors import InputError
from ...common.exact import exact_text, whole
from ...common.files import PathLike
from ...common.stored import stored
from ...common.to_sage import sage_rational
from ...crossing.display.report import Fact
from ...crossing.model import Key, key_text
from ...functionals.proofs.certificate import Certificate
from ...problem import Problem, Result, Start, statement_of
from ...solvers.solution import Solver
from ...statement.aliases import SectorLabel, Spin
from ...statement.spectrum import interval
from ..driver.driver import Effort, searching
from ..driver.hints import Turn
from ..evidence import hints_of
from .search import Bracket, Brackets, GapSearch, checked_tolerance

_MOST_RUNGS = 100


@stored("ladder")
class Ladder(Brackets):
    """What ``ladder`` found: bands of dimensions that each hold an operator.

    ATTRIBUTES:

    - ``bands`` -- the pairs ``(low, high)``, as Sage rationals.
    - ``rungs`` -- their upper ends f_1 < f_2 < ...
    - ``ended`` -- True if no operator above the last one is needed.
    - ``converged`` -- False if undecided solves left some rung higher than the tolerance asked for;
      it still holds.
    - ``problem`` -- the problem that was given.
    - ``last`` -- the last decided result.
    - ``solves``, ``iterations`` -- count the work.

    EXAMPLES::

        >>> even, odd = sb.group("Z2").irreps()
        >>> system = sb.CrossingSystem(odd.group, {"sigma": odd})
        >>> problem = sb.Problem(system, d=3, dimensions={"sigma": 0.52}, derivatives=3)
        >>> sb.ladder(problem, even, 0, tolerance=0.5)
        Ladder in (r1, spin 0): an operator lies in each band
          band 1      0.5 to 1.5
          end         no further operator is needed at this order
          ...
    """

    bands: tuple[tuple[SageRational, SageRational], ...]
    rungs: tuple[SageRational, ...]
    ended: bool

    def __init__(
        self, problem: Problem, key: Key, foot: Fraction, brackets: list[Bracket], effort: Effort
    ) -> None:
        super().__init__(problem, key, brackets, effort)
        self._ends = [foot, *(b.excluded for b in brackets if b.excluded is not None)]
        self.rungs = tuple(map(sage_rational, self._ends[1:]))
        self.bands = tuple(pairwise(map(sage_rational, self._ends)))
        self.ended = brackets[-1].excluded is None

    def __getstate__(self) -> dict[str, Any]:
        own = {"key": self._key, "brackets": self._brackets, "effort": self._effort}
        return own | {"problem": self.problem, "foot": self._ends[0]}

    def certify(self) -> tuple[Certificate[Problem], ...]:
        """Return a certificate for each rung, as ``Result.certify`` does.

        OUTPUT: a tuple of certificates. Check them with ``all(...)``.

        EXAMPLES::

            >>> even, odd = sb.group("Z2").irreps()
            >>> system = sb.CrossingSystem(odd.group, {"sigma": odd})
            >>> problem = sb.Problem(system, d=3, dimensions={"sigma": 0.52}, derivatives=3)
            >>> [each.proved for each in sb.ladder(problem, even, 0, tolerance=0.5).certify()]
            [True]
        """
        return tuple(Result(proof).certify() for proof in self._proofs)

    def _numbers(self) -> dict[str, Fraction]:
        return {f"f{index}": end for index, end in enumerate(self._ends)}

    def _headline(self) -> str:
        return f"Ladder in {key_text(self._key)}: an operator lies in each band"

    def _facts(self) -> list[Fact]:
        facts = []
        for number, (low, high) in enumerate(pairwise(self._ends), 1):
            obstacle = self._brackets[number - 1].obstacle
            remark = f" (not converged: {obstacle})" if obstacle else ""
            facts.append((f"band {number}", f"{exact_text(low)} to {exact_text(high)}{remark}"))
        if self.ended:
            facts.append(("end", "no further operator is needed at this order"))
        facts += statement_of(self.problem).facts()
        return [*facts, *self._closing_facts(str(self._effort))]


@checked_call
def ladder(
    problem: Problem,
    irrep: SectorLabel,
    spin: Spin,
    *,
    parity: str | None = None,
    rungs: WholeNumber | None = None,
    tolerance: Number = "1e-3",
    solver: Solver | None = None,
    start: Start | None = None,
    store: PathLike | None = None,
) -> Ladder:
    """Find f_1 < f_2 < ... with an operator between each two, above the problem's gap f_0.

    f_n is the smallest gap found to be excluded when the dimensions from f_0 to f_(n-1) are allowed
    too.

    INPUT:

    - ``problem`` -- an ``sb.Problem``, whose assumptions must be allowed.
    - ``irrep`` -- the irrep of the exchanged operators.
    - ``spin`` -- their spin.
    - ``parity`` -- ``"even"`` or ``"odd"``, if the externals come from ``sb.primary``.
    - ``rungs`` -- the most to find, from 1 to 100. By default the ladder goes on until no gap is
      excluded.
    - ``tolerance`` -- (default: ``"1e-3"``) to which each rung is found; at least 1e-40.
    - ``solver`` -- by default ``sb.EmbeddedSolver()``; or ``sb.SDPB()``.
    - ``start`` -- an earlier result or bound to start from, which saves iterations. Its problem may
      differ only in its numbers. A ladder, also of a lower order, says where to look first,
      and the answer stays the same. By default the solver starts afresh.
    - ``store`` -- the path of an SQLite file that keeps each solve. The same call then goes on
      from the last one that finished. By default nothing is kept.

    OUTPUT: a ladder, with its ``bands`` and ``rungs``.

    EXAMPLES::

        >>> even, odd = sb.group("Z2").irreps()
        >>> system = sb.CrossingSystem(odd.group, {"sigma": odd})
        >>> problem = sb.Problem(system, d=3, dimensions={"sigma": 0.52}, derivatives=3)
        >>> sb.ladder(problem, even, 0, rungs=1, tolerance=0.5).bands
        ((1/2, 3/2),)
    """
    statement = statement_of(problem)
    key = statement.key(*Key(irrep, spin, parity))
    most = _MOST_RUNGS if rungs is None else whole(rungs, "rungs", 1, _MOST_RUNGS)
    within = checked_tolerance(tolerance)
    fixed, foot = statement.allowed(key).without_gap()
    if foot is None:
        raise InputError(
            f"A ladder starts from a gap, and the spectrum of {key_text(key)} is {fixed}. "
            "Add sb.gap(x) to it."
        )
    brackets: list[Bracket] = []

    def check_foot() -> None:
        # A gap at a later rung gives back the problem itself, so only the first needs this.
        if not brackets and (first := search.exclusion(foot)):
            raise InputError(
                "The problem is excluded, so it has no ladder. Start from an allowed one. "
                f"{first.warning}".strip()
            )

    hints = hints_of(start).about(key)
    with searching(f"ladder in {key_text(key)}", solver, hints, store) as driver:
        search = GapSearch(statement, key, within, driver.solve)
        below, top, earlier = fixed, foot, hints.turns
        while len(brackets) < most:
            guide = _above(top, earlier) if brackets else next(iter(earlier), None)
            bracket = search.bracket(below, (top, None), guide, check_foot)
            brackets.append(bracket)
            if bracket.excluded is None:
                break
            top = bracket.excluded
            below = fixed | interval(foot, top)
    return Ladder(problem, key, foot, brackets, driver.effort)


def _above(top: Fraction, earlier: tuple[Turn, ...]) -> Turn | None:
    """Return the earlier rung that follows the one nearest to ``top``.

    Between nearby problems a rung may come or go, and the others then only change their numbers.
    """
    following = {low.excluded: high for low, high in pairwise(earlier) if low.excluded}
    return following[min(following, key=lambda rung: abs(rung - top))] if following else None
