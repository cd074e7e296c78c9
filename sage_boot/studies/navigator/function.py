"""The navigator function of a problem, and its gradient from one solve (arXiv:2104.09518).

Let Sigma be a positive sum of allowed operators' vectors V, so that it lies inside their cone.
The navigator N is the least number for which ``N Sigma - V_unit`` is in the cone, or by duality

    N = max alpha(V_unit)  over functionals that are positive on the cone, with alpha(Sigma) = 1.

It is finite for any group and spectrum, and positive exactly where the problem is excluded. This
is the paper's Sigma-navigator.
"""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from decimal import Context
from fractions import Fraction
from pathlib import Path

from ...arithmetic import BigArray
from ...assembly.builder import Builder
from ...assembly.moves import crossing_change
from ...assembly.sigma import VERSION, navigator_goal
from ...functionals.verdicts.finding import Finding
from ...functionals.verdicts.truncation_check import truncation_losses
from ...problem import Problem, statement_of
from ...solvers.embedded.starts import for_other_blocks
from ...solvers.solution import Solution, Solver, Status
from ...statement.statement import Statement
from ..driver.driver import Driver, answer_of
from ..driver.hints import Hints, SavedSolve
from ..driver.records import AUXILIARY, DECIDED, DERIVATIVE, STEERS, Answer, Description, Record
from ..driver.trial import Solve, Trial
from ..parameters import Point
from ..ratios.space import RatioSpace
from ..scans.questions import Question
from .space import Space, short_ratios

VALUE = "navigator"
# Before a parameter's name: the derivative that the last point's functional would give here.
EARLIER = AUXILIARY + "earlier "
ROUGH = 0.05  # the share of its value to which a search first needs the navigator

# Small enough for a difference, and large enough to survive a double in the user's function.
_STEP = Fraction(1, 10**10)
_SEED_GAP = 20  # times its value, for the iterate that a navigator hands to a narrower one
_APART = 1e-8
_DIGITS = Context(prec=16)


class AtPoint(Question):
    """A question at one point of a space, which needs the problems beside it for derivatives."""

    is_central = False  # whether it takes a neighbour on both sides

    def __init__(self, space: Space, point: Point) -> None:
        self.space, self.point, self._free = space, point, space.box.free
        self._points = [point, *(point | {x: end} for x in self._free for end in self._ends(x))]
        self._kind = {"kind": VALUE, "version": VERSION, "along": self._free}
        self.description = {**self._kind, **space.description(point)}

    def stencil(self, point: Point) -> list[Point]:
        return list(map(self.space.users, self._points))

    def _ends(self, name: str) -> list[Fraction]:
        (low, high), here = self.space.box.ranges[name], self.point[name]
        ends = [max(here - _STEP, low), min(here + _STEP, high)]
        # Conformal blocks see differences of dimensions, so opposite steps share most of theirs.
        preferred = ends[:: 1 if self._free.index(name) % 2 else -1]
        return ends if self.is_central else [max(preferred, key=lambda end: abs(end - here))]

    def _statements(self, problems: Sequence[Problem]) -> tuple[list[Statement], bool]:
        """At a free field the navigator jumps, so they are taken just above, which this tells."""
        statements = self.space.statements(self._points, list(problems))
        free = set().union(*(statement.free_fields() for statement in statements))
        return [each.lifted(free) if free else each for each in statements], bool(free)

    def _beside(self, builder: Builder, statements: Sequence[Statement]) -> list[Builder]:
        """Return the neighbours' builders, on the same sample points."""
        truncation, equations = builder.statement.truncation, builder.statement.equations
        alike = (replace(x, truncation=truncation, equations=equations) for x in statements[1:])
        return [Builder(each, builder) for each in alike]

    def _derivatives(self, changes: BigArray, first: int = 0) -> BigArray:
        """Take how something differs at each neighbour, and return a row for each parameter.

        Both leave out the parameters before the ``first``.
        """
        sides, rows = 1 + self.is_central, []
        points = self._points[sides * first :]
        for axis, name in enumerate(self._free[first:]):
            last = sides * (axis + 1)
            change, step = changes[last - 1], points[last][name] - self.point[name]
            if self.is_central:
                change = change - changes[last - 2]
                step += self.point[name] - points[last - 1][name]
            rows.append(change / step)
        return BigArray.stack(rows)

    def _slopes_of_navigator(self, found: Finding, beside: Sequence[Builder]) -> BigArray:
        x, value = found.solution.x, found.solution.primal_objective
        assert x is not None and value is not None
        return self._derivatives(crossing_change(found.builder, beside, x, value))


class NavigatorQuestion(AtPoint):
    """The navigator, and its derivatives along the free parameters.

    With a ``share`` of its value, the solve stops on its way, with as much as a search needs for
    its next step. The stencil tells such a row from a full one in a store.
    """

    is_seeded = False  # whether its start lacks unique externals or a Ward identity

    def __init__(
        self, space: Space, point: Point, share: float = 0, after: Record | None = None
    ) -> None:
        self.is_central, self._share, self._is_followed = not share, share, after is not None
        super().__init__(space, point)
        said = {"share": share not in (0, ROUGH) and share, "after": after and after.key}
        self.description = {**self.description, **{key: x for key, x in said.items() if x}}

    @property
    def family(self) -> Description:
        return {**self._kind, "wards": list(self.space.wards)} if self.space.wards else self._kind

    def answer(
        self,
        stencil: Sequence[Point],
        problems: Sequence[Problem],
        solver: Solver,
        hints: Hints,
        store: Path | None,
    ) -> tuple[Answer, Hints]:
        statements, is_lifted = self._statements(problems)
        hints = replace(hints, solves=_as_seeds(hints.solves)) if self.is_seeded else hints
        solve = Driver(solver, hints).solve
        found = solve(Trial(statements[0], navigator_goal, refines=False, share=self._share))
        solution = found.solution

        def plain(cause: str, numbers: dict[str, Fraction]) -> Answer:
            stated = self.space.statements([self.point], [problems[0]])[0]
            return _plain_answer(stated, solve, cause, numbers, solution.iterations)

        if solution.status is not Status.OPTIMAL:
            cause = f"The navigator has no value here ({solution.reason})"
            return self.space.as_users(plain(cause, {})), Hints()
        assert solution.primal_objective is not None and solution.dual_objective is not None
        middle = (solution.primal_objective + solution.dual_objective) / 2
        numbers = {VALUE: rounded(middle if self._share else solution.dual_objective)}
        # The Lagrangian is stationary in the solution, so it changes as the optimum does.
        slopes = self._slopes_of_navigator(found, self._beside(found.builder, statements))
        numbers |= self._along(DERIVATIVE, slopes, solution.z)
        if self._is_followed and self.start and (start := hints.start(statements[0])):
            numbers |= self._along(EARLIER, slopes, start.solution.z)
        verdict, reason = _verdict(solution)
        if self._share:
            reason += f" Its value is an estimate, within {100 * self._share:.2g}%."
        answer = self.space.as_users(Answer(verdict, reason, numbers, solution.iterations))
        is_claimed = answer.verdict != STEERS and not is_lifted
        is_doubtful = is_claimed and max(truncation_losses(found)) >= 1
        if is_doubtful and self._share:  # a plain solve starts cold, and can cost five steps
            reason += " Its functional fails the check of the truncation; evaluate() decides."
            answer = replace(answer, verdict="undecided", reason=reason)
        # What fewer equations allow, all of them might still exclude.
        elif is_lifted or is_doubtful or (found.had_idle and verdict != "excluded"):
            answer = self.space.as_users(
                plain("The navigator's sign is not reliable here", numbers)
            )
        elif verdict == "excluded":
            answer = replace(answer, reason=f"{reason} {found.warning}".strip())
        return answer, Hints(slopes=slopes).then([found])

    def _along(self, prefix: str, slopes: BigArray, z: BigArray | None) -> dict[str, Fraction]:
        if z is None or len(z) != slopes.shape[1]:
            return {}
        values = map(rounded, (slopes * z).sum(1).fractions())
        return {prefix + name: x for name, x in zip(self._free, values, strict=True)}


class RatioGuess(Question):
    """The externals' OPE coefficients in a solution that need not have unique externals."""

    def __init__(self) -> None:
        self.description = {"kind": VALUE, "version": VERSION, "guess": "ratios"}

    def answer(
        self,
        stencil: Sequence[Point],
        problems: Sequence[Problem],
        solver: Solver,
        hints: Hints,
        store: Path | None,
    ) -> tuple[Answer, Hints]:
        statement = statement_of(problems[0])
        trial = Trial(statement, navigator_goal, refines=False, share=ROUGH)
        found = hints.start(statement) or Driver(solver).solve(trial)
        if found.statement.equations is not None:  # it says nothing of an idle external
            found = Driver(solver).solve(Trial(statement, checks=False))
        space = RatioSpace(statement)
        gamma, *others = space.factor(space.moments(found)).T
        # A solution averages over the signs of the externals, which parts it into sets.
        for column in others:
            if abs(column) @ abs(gamma) < _APART * abs(column).max() * abs(gamma).max():
                gamma = gamma + column
        return Answer(STEERS, "", {f"{i}": x for i, x in enumerate(short_ratios(gamma))}), Hints()


def _as_seeds(solves: Mapping[str, SavedSolve]) -> dict[str, SavedSolve]:
    """A further assumption can change the navigator by many times its value."""

    def seed(saved: SavedSolve) -> SavedSolve:
        gap = _SEED_GAP * abs(saved.solution.dual_objective or Fraction(0))
        start = for_other_blocks(saved.solution, lambda restart: restart.above(gap))
        return replace(saved, solution=start or saved.solution)

    return {kind: seed(saved) for kind, saved in solves.items()}


def _plain_answer(
    statement: Statement, solve: Solve, cause: str, numbers: dict[str, Fraction], iterations: int
) -> Answer:
    """Return the verdict of a plain solve, with what the navigator's solve gave and took."""
    plain = answer_of(solve(Trial(statement, kind="without the navigator")))
    outcome = "a solve decided" if plain.verdict in DECIDED else "a solve was tried"
    reason = f"{cause}, so {outcome}: {plain.reason}"
    return Answer(plain.verdict, reason, numbers, iterations + plain.iterations)


def _verdict(solution: Solution) -> tuple[str, str]:
    """The optimum lies between the two objectives."""
    assert solution.dual_objective is not None and solution.primal_objective is not None
    low, high = sorted([solution.dual_objective, solution.primal_objective])
    if low > 0:
        return "excluded", "The navigator is positive."
    if high < 0:
        return "allowed", "The navigator is negative."
    return "undecided", "The navigator is zero within the duality gap. Lower the solver's."


def rounded(number: Fraction) -> Fraction:
    return Fraction(_DIGITS.divide(int(number.numerator), int(number.denominator)))
