"""The largest gap in one sector and spin."""

from __future__ import annotations

from fractions import Fraction
from typing import Any

from ...common.aliases import Number, NumberPair, SageRational
from ...common.calls import checked_call
from ...common.errors import InputError
from ...common.exact import exact_text, is_float, is_list, snapped
from ...common.files import PathLike
from ...common.stored import stored
from ...common.to_sage import sage_infinity, sage_rational
from ...crossing.display.report import Fact
from ...crossing.model import Key, key_text
from ...functionals.spectra.extremal import ExtremalSpectrum
from ...functionals.verdicts.finding import ALLOWED
from ...problem import Problem, Start, statement_of
from ...solvers.solution import Solver
from ...statement.aliases import SectorLabels, Spins
from ...statement.checks import unitary
from ...statement.patterns import SpinRange, is_pattern, moves_twist
from ...statement.spectrum import Spectrum, dimension
from ...statement.statement import Statement
from ..driver.driver import Effort, searching
from ..driver.records import UNCONVERGED
from ..evidence import Bound, hints_of
from .search import Bracket, Brackets, GapSearch, checked_tolerance
from .spectra import spectrum_at_gap


@stored("gap bound")
class GapBound(Brackets, Bound):
    """What ``max_gap`` found: a gap that is allowed, and a larger one that is excluded.

    ATTRIBUTES:

    - ``allowed`` -- the largest gap that was found allowed, a Sage rational.
    - ``excluded`` -- the smallest that was excluded, or infinity if none is. This is the bound to
      quote.
    - ``converged`` -- False if undecided solves kept the two further apart than the tolerance.
    - ``problem`` -- the problem that was given.
    - ``last`` -- the last decided result.
    - ``solves``, ``iterations`` -- count the work.

    EXAMPLES::

        >>> even, odd = sb.group("Z2").irreps()
        >>> system = sb.CrossingSystem(odd.group, {"sigma": odd})
        >>> problem = sb.Problem(system, d=3, dimensions={"sigma": 0.52}, derivatives=3)
        >>> sb.max_gap(problem, even, 0, bracket=(1, 2), tolerance=0.5)
        Largest gap in (r1, spin 0): 1 is allowed, 1.5 is excluded
          ...
    """

    allowed: SageRational
    excluded: SageRational

    def __init__(self, problem: Problem, key: Key, bracket: Bracket, effort: Effort) -> None:
        super().__init__(problem, key, [bracket], effort)
        self._bracket, excluded = bracket, bracket.excluded
        self.allowed = sage_rational(bracket.allowed)
        self.excluded = sage_infinity() if excluded is None else sage_rational(excluded)

    def __getstate__(self) -> dict[str, Any]:
        own = {"key": self._key, "bracket": self._bracket, "effort": self._effort}
        return own | {"problem": self.problem}

    def spectrum(self, *, solver: Solver | None = None) -> ExtremalSpectrum[Problem]:
        """Return the operators and OPE coefficients of the solution at the bound.

        It takes one more solve, at the gap ``allowed``, and is as extremal as the tolerance.

        INPUT:

        - ``solver`` -- for that solve; by default the embedded one.

        OUTPUT: the extremal spectrum, a sequence of operators.

        EXAMPLES::

            >>> even, odd = sb.group("Z2").irreps()
            >>> system = sb.CrossingSystem(odd.group, {"sigma": odd})
            >>> problem = sb.Problem(system, d=3, dimensions={"sigma": 0.52}, derivatives=3)
            >>> bound = sb.max_gap(problem, even, 0, bracket=(1, 2), tolerance=0.1)
            >>> abs(bound.spectrum()[even, 0][0].delta - bound.allowed) < 1e-9
            True
        """
        return spectrum_at_gap(self._proof, self._key, self._bracket.allowed, solver)

    def _numbers(self) -> dict[str, SageRational]:
        return {"allowed": self.allowed, "excluded": self.excluded}

    def _kind(self) -> str:
        return "twist gap" if moves_twist(self._key) else "gap"

    def _headline(self) -> str:
        where, bracket = key_text(self._key), self._bracket
        if bracket.excluded is None:
            return f"Largest {self._kind()} in {where}: none, every gap is allowed"
        return (
            f"Largest {self._kind()} in {where}: {exact_text(bracket.allowed)} is allowed, "
            f"{exact_text(bracket.excluded)} is excluded"
        )

    def _facts(self) -> list[Fact]:
        statement = statement_of(self.problem)
        below, _ = statement.allowed(self._key).without_gap()
        moving = f"{below} | " * (below != Spectrum()) + self._kind().replace(" ", "_") + "(x)"
        facts = statement.facts(replacing={self._key: moving})
        causes = [(UNCONVERGED, cause) for cause in self._obstacles()]
        return [*causes, *facts, *self._closing_facts(str(self._effort))]


@checked_call
def max_gap(
    problem: Problem,
    irrep: SectorLabels,
    spin: Spins,
    bracket: NumberPair | None = None,
    tolerance: Number = "1e-4",
    *,
    parity: str | None = None,
    twist: bool = True,
    solver: Solver | None = None,
    start: Start | None = None,
    store: PathLike | None = None,
) -> GapBound:
    """Find the largest allowed gap in one sector and spin.

    The gap takes the place of the problem's own; its points and intervals there stay allowed.

    INPUT:

    - ``problem`` -- an ``sb.Problem``, with the other assumptions.
    - ``irrep`` -- the irrep in which the gap lies, or ``...`` for every irrep.
    - ``spin`` -- its spin. With ``sb.spins_from``, the gap is one in the twist of all those spins.
    - ``bracket`` -- two gaps ``(low, high)``, of which the first must turn out allowed and the
      second excluded. By default they are searched for, from the unitarity bound upwards.
    - ``tolerance`` -- (default: ``"1e-4"``) how far apart the allowed and the excluded gap may end
      up; at least 1e-40.
    - ``parity`` -- ``"even"`` or ``"odd"``, if the externals come from ``sb.primary``.
    - ``twist`` -- with False, the gap of a range of spins is one in their dimension.
    - ``solver`` -- by default ``sb.EmbeddedSolver()``; or ``sb.SDPB()``.
    - ``start`` -- an earlier result or bound to start from, which saves iterations. Its problem may
      differ only in its numbers. A gap bound, also of a lower order, says where to look first,
      and the answer stays the same. By default the solver starts afresh.
    - ``store`` -- the path of an SQLite file that keeps each solve. The same call then goes on
      from the last one that finished. By default nothing is kept.

    OUTPUT: a bound, with the gaps ``allowed`` and ``excluded``. It can ``certify`` itself, and give
    its ``functional`` and its extremal ``spectrum``.

    EXAMPLES::

        >>> even, odd = sb.group("Z2").irreps()
        >>> system = sb.CrossingSystem(odd.group, {"sigma": odd})
        >>> problem = sb.Problem(system, d=3, dimensions={"sigma": 0.52}, derivatives=3)
        >>> bound = sb.max_gap(problem, even, 0, bracket=(1, 2), tolerance=0.1)
        >>> 1.4 < bound.allowed < bound.excluded < 2
        True
    """
    statement = statement_of(problem)
    key = statement.pattern(*Key(irrep, spin, parity))
    if not twist and isinstance(key.spin, SpinRange):
        key = Key(key.sector, SpinRange(key.spin.lowest, is_twist=False), key.parity)
    within = checked_tolerance(tolerance)
    bound = statement.bound(key)
    low, high = (bound, None) if bracket is None else _checked_ends(statement, key, bracket)
    below, _ = statement.allowed(key).without_gap()

    def check_ends() -> None:
        if first := search.exclusion(low):
            advice = "Lower it." if low > bound else "The other assumptions are inconsistent."
            raise InputError(
                f"The lower end of the bracket, {exact_text(low)}, is excluded. {advice} "
                f"{first.warning}".strip()
            )
        if high is not None and search.decide(high).verdict == ALLOWED:
            raise InputError(
                f"The upper end of the bracket, {exact_text(high)}, is allowed. Raise it, or "
                "leave the bracket out."
            )

    hints = hints_of(start).about(key)
    with searching(f"gap in {key_text(key)}", solver, hints, store) as driver:
        search = GapSearch(statement, key, within, driver.solve)
        found = search.bracket(below, (low, high), next(iter(hints.turns), None), check_ends)
    return GapBound(problem, key, found, driver.effort)


def _checked_ends(statement: Statement, key: Key, bracket: Any) -> tuple[Fraction, Fraction]:
    if not is_list(bracket) or len(ends := list(bracket)) != 2:
        raise InputError(f"bracket must be two gaps, such as (1.3, 1.5), not {bracket!r}.")
    low, high = (dimension(end, "An end of the bracket") for end in ends)
    if low >= high:
        raise InputError(
            f"The bracket from {exact_text(low)} to {exact_text(high)} is empty. Give the allowed "
            "gap first, and then a larger one."
        )
    if is_pattern(key):  # whose lowest dimension is checked with the spectrum
        return snapped(low, [statement.bound(key)] * is_float(ends[0]), statement.d), high
    return unitary(statement, key, ends[0], "The lower end of the bracket"), high
