"""One solve of linearised crossing, which tells where the parameters should go next.

A step starts from the navigator's solve at its point, or from an earlier step. Without either it
solves the navigator first, since the linearisation needs some solution's weights.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from fractions import Fraction
from functools import partial
from pathlib import Path
from typing import Literal

import numpy as np

from ...arithmetic import BigArray
from ...assembly.builder import Builder
from ...assembly.constraints import Isolated
from ...assembly.goals import CouplingGoal
from ...assembly.moves import Move, crossing_change, isolated_weight, square_in
from ...assembly.sigma import navigator_goal, plus_sigma, sigma_weights
from ...functionals.action import Action
from ...functionals.verdicts.finding import Finding
from ...functionals.verdicts.truncation_check import Losses, TruncationCheck
from ...problem import Problem, statement_of
from ...program.sampled import Estimate, SampledProgram
from ...solvers.embedded.starts import Restart, for_other_blocks
from ...solvers.solution import Solution, Solver, Status, Task
from ...solvers.structure import fits
from ...statement.printout import caveat
from ...statement.statement import Statement
from ...statement.truncation import Truncation
from ..driver.driver import Driver
from ..driver.hints import Hints
from ..driver.records import AUXILIARY, FAILED, STEERS, Answer, Record
from ..driver.trial import Trial
from ..islands.extent import name_text
from ..parameters import Floats, Point
from ..ratios.space import RatioSpace
from .function import ROUGH, AtPoint
from .space import Quantity, Space

# The solver keeps its hot starts by relative duality gaps only if the objective is above 1.
_SCALE = 2**40
# The check of the truncation fails by this much before the end itself may be misplaced.
_WITHOUT_SAFETY = 16


@dataclass(frozen=True)
class Aim:
    """What is made largest: ``direction . position`` in the unit cube, or a quantity's form."""

    direction: tuple[float, ...]
    quantity: Quantity | None = None
    sign: int = 1  # of that form


@dataclass(frozen=True, eq=False)
class Step:
    """What a search asks for, in the unit cube."""

    # A turn starts from a solve at this point that had another aim, and a jump from one elsewhere.
    # The centre has no aim at all.
    kind: Literal["centre", "turn", "jump", "follow", "descend"]
    position: Floats
    radius: float  # within which the linearisation is trusted
    curvature: Floats
    aim: Aim | None = None
    origin: float = 0  # from which the aim's value is measured
    share: float = ROUGH  # of that measure, to which it is needed
    accuracy: float = 1e-9  # to which its position may be rounded
    last: float = 1  # the previous step, as a share of the way from the origin
    is_projective: bool = False  # whether the unit operator's weight may change
    keeps_slopes: bool = False  # whether those of the start will do
    is_central: bool = False  # whether it takes new ones from both sides, and keeps none
    claim: tuple[float, float] = (0, 0)  # a value below the second by less than the first may end
    # For a quantity, so may any step below this length, and then claims its value and this margin.
    short: float = 0
    margin: float = 0

    def bound(self, value: float, target: Floats) -> float | None:
        """Return what the solve's functional shows of the aim, if this may be an end."""
        if abs(target - self.position).max() < self.short:
            return value + self.margin
        window, bound = self.claim
        return bound if 0 < bound - value < window else None


@dataclass(frozen=True, eq=False)
class Reply:
    value: float  # the most that the aim reaches, or the least that the navigator does
    target: Floats  # where it does
    squares: dict[str, float] = field(default_factory=dict)  # the form of each quantity there
    # The Lagrangian's gradient here, with this solve's functional and with that of its start.
    gradient: Floats | None = None
    earlier_gradient: Floats | None = None
    check: float | None = None  # what the truncation may cost the claim, which fails from 1 on
    gap: float = 0  # by which the value may be too high
    length: float = 0  # of the linear step, which the trust region limits

    @property
    def guess(self) -> float:
        return self.value - self.gap / 2

    @staticmethod
    def of(record: Record) -> "Reply | None":
        numbers = {
            key.removeprefix(AUXILIARY): float(x) for key, x in record.answer.numbers.items()
        }

        def named(prefix: str) -> dict[str, float]:
            return {k.removeprefix(prefix): x for k, x in numbers.items() if k.startswith(prefix)}

        if "value" not in numbers:
            return None
        target, now, earlier = (np.array([*named(x).values()]) for x in ("to ", "now ", "then "))
        gradient, before = (each if len(each) else None for each in (now, earlier))
        rest = {key: numbers[key] for key in ("check", "gap", "length") if key in numbers}
        return Reply(numbers["value"], target, named("square "), gradient, before, **rest)


@dataclass(frozen=True, eq=False)
class _Linearised:
    builder: Builder
    beside: list[Builder]
    slopes: BigArray  # for a unit of each parameter
    weights: Sequence[BigArray]  # at which they were taken
    start: Solution
    is_navigators: bool  # whether the start is the navigator's solve, and not a step
    is_refined: bool = False  # whether the start has a coarser truncation


@dataclass(frozen=True, eq=False)
class _Pivot:
    """The externals' OPE coefficient to which the ratios are taken, as the slopes saw it."""

    goal: CouplingGoal
    square: float
    gradient: Floats

    def factor(self, square: float, step: Floats) -> float:
        """Return what makes the ratios' step linear in the coefficients themselves.

        Crossing is nearly linear in those, but not in their ratios if the pivot is a loose one.
        """
        growth = (square + self.gradient @ step) / self.square if self.square < 0 else 1
        return 2 / (1 + max(float(growth), 0))


class StepQuestion(AtPoint):
    def __init__(
        self,
        space: Space,
        point: Point,
        step: Step,
        measures: Sequence[Quantity],
        start: bytes | None,
    ) -> None:
        self.is_central = step.is_central
        super().__init__(space, point)
        self._step, self._measures, self.start = step, measures, start
        self._position = space.box.to_cube(point)
        self._reach = (
            np.maximum(-self._position, -step.radius),
            np.minimum(1 - self._position, step.radius),
        )
        numbers = [step.radius, step.origin, step.share, *step.claim, *step.curvature.flat]
        numbers += [step.short, step.margin] if step.short else []
        aim = step.aim and [step.aim.quantity and step.aim.quantity.name, step.aim.sign]
        asked = [
            step.kind,
            [step.is_projective, step.keeps_slopes],
            # Machines differ in the last bits, and should still find each other's rows.
            [f"{x:.9g}" for x in (*numbers, *(step.aim.direction if step.aim else ()))],
            aim,
            [[str(end) for end in space.box.ranges[name]] for name in self._free],
            [each.name for each in measures],
        ]
        self.description = {**self.description, "step": asked}

    def answer(
        self,
        stencil: Sequence[Point],
        problems: Sequence[Problem],
        solver: Solver,
        hints: Hints,
        store: Path | None,
    ) -> tuple[Answer, Hints]:
        statements, is_lifted = self._statements(problems)
        counted = _Counting(solver)
        about = self._from_start(statements, hints) or self._afresh(statements, counted)
        if isinstance(about, Solution):
            return _without_result(about, counted.iterations), Hints()
        (move, square), pivot = self._move(about), self._pivot(about, problems[0])
        while True:
            solution = self._solve(about, move, square, counted)
            truncation = about.builder.statement.truncation
            finer: Truncation | None
            if self._step.kind == "centre" or solution.status is Status.OPTIMAL:
                numbers = self._numbers(about, move, pivot, solution)
                target = np.array([numbers[f"to {axis}"] for axis in range(len(self._free))])
                bound = self._step.bound(numbers["value"], target)
                if bound is None or (losses := self._losses(about, solution, bound)) is None:
                    break
                numbers |= {"bound": bound, "check": min(max(losses), _WITHOUT_SAFETY)}
                # Along a parameter, a plain solve confirms the verdict for less.
                limit = 1 if square or self.space.ratios else _WITHOUT_SAFETY
                if max(losses) < limit or (finer := truncation.refined(*losses)) == truncation:
                    break
            elif not (solution.needs_precision and (finer := truncation.with_more_bits())):
                return _without_result(solution, counted.iterations), Hints()
            assert finer is not None
            about = self._refined(
                about, replace(about.builder.statement, truncation=finer), statements, solution
            )
        answer = Answer(STEERS, solution.reason)
        if numbers.get("check", 1) < 1 and not is_lifted:
            answer = self._claim(numbers["bound"], about.builder.statement) or answer
        hidden = {AUXILIARY + key: Fraction(f"{x:.16g}") for key, x in numbers.items()}
        answer = replace(answer, numbers=hidden | {**answer.numbers}, iterations=counted.iterations)
        found = Finding(about.builder.statement, solution)
        hints = Hints(slopes=about.slopes).then([found] * (self._step.kind != "descend"))
        return self.space.as_users(answer), hints

    def _claim(self, bound: float, statement: Statement) -> Answer | None:
        """Return what a functional that passed the check shows at this very point."""
        aim = self._step.aim
        if aim is None or aim.quantity is None:
            reason = f"It lies just off the island. {caveat(statement)}".strip()
            return None if self._ahead(bound) > 0 else Answer("excluded", reason)
        if not (value := aim.quantity.from_square(aim.sign * bound)):
            return None
        name, is_charge = name_text(aim.quantity.name), bool(aim.quantity.wards)
        side = "above" if (aim.sign > 0) != is_charge else "below"
        given = ", given its Ward identity" * is_charge
        reason = f"Here {name} {side} {value:.16g} is excluded{given}. {caveat(statement)}"
        return Answer("bounded", reason.strip(), {f"{name} excluded {side}": Fraction(value)})

    def _from_start(self, statements: list[Statement], hints: Hints) -> _Linearised | None:
        start = hints.start(statements[0]) if self.start else None
        if start is None or start.solution.x is None or hints.slopes is None:
            return None
        solved, x = start.statement, start.solution.x
        has_moved = self._step.kind in ("jump", "follow")
        # Which externals are idle depends on the point, and only the navigator's solve finds out.
        if has_moved and solved.equations is not None:
            return None
        statement = replace(statements[0], truncation=solved.truncation, equations=solved.equations)
        builder = Builder(statement, keeps={})
        rows = [size * (size + 1) // 2 * points for size, points in builder.shapes]
        is_navigators = _has_rows(start.solution, rows, 0)
        if not is_navigators and not _has_rows(start.solution, rows, len(self._free) + 2):
            return None
        beside, slopes = self._beside(builder, statements), hints.slopes
        weights = _weights(builder, start.solution) if is_navigators else x
        if slopes.shape != (len(self._free), len(builder.components)):
            return None
        # The ratios come last. Their slopes are cheap, and change the fastest.
        kept = len(self.space.own.free) if self._step.keeps_slopes else 0
        if has_moved and beside[kept:]:
            changes = crossing_change(builder, beside[kept:], x, Fraction(0))
            slopes = BigArray.concatenate([slopes[:kept], self._derivatives(changes, kept)], 0)
        return _Linearised(builder, beside, slopes, weights, start.solution, is_navigators)

    def _afresh(self, statements: list[Statement], solver: Solver) -> _Linearised | Solution:
        """Return the navigator's solve itself if it has no value."""
        trial = Trial(statements[0], navigator_goal, refines=False, share=ROUGH)
        found = Driver(solver).solve(trial)
        if found.solution.status is not Status.OPTIMAL:
            return replace(found.solution, status=Status.UNDECIDED)
        beside = self._beside(found.builder, statements)
        slopes = self._slopes_of_navigator(found, beside)
        return _Linearised(
            found.builder,
            beside,
            slopes,
            _weights(found.builder, found.solution),
            found.solution,
            True,
        )

    def _refined(
        self, about: _Linearised, finer: Statement, statements: list[Statement], solution: Solution
    ) -> _Linearised:
        """Keep the slopes, and go on from this solve with more spins, poles or bits."""
        builder = Builder(finer, keeps={})
        beside = self._beside(builder, statements)
        return _Linearised(builder, beside, about.slopes, (), solution, False, True)

    def _move(self, about: _Linearised) -> tuple[Move, CouplingGoal | None]:
        step, builder, widths = self._step, about.builder, self.space.box.widths
        aim, scale = step.aim, 1 if step.kind == "descend" else _SCALE
        pull, square = np.array(aim.direction) if aim else np.zeros(len(widths)), None
        if aim and aim.quantity:
            square = aim.quantity.goal(builder.statement, Fraction(aim.sign * scale))
            goal = partial(aim.quantity.goal, factor=Fraction(aim.sign))
            pull = self._square(about, goal, about.weights)[1]
        slopes = about.slopes * BigArray.of([[Fraction(x)] for x in widths], builder.precision)
        weight = isolated_weight(builder, about.weights) if step.is_projective else Fraction(0)
        return Move(slopes, pull * scale, step.curvature * scale, *self._reach, weight), square

    def _square(
        self, about: _Linearised, goal: Callable[[Statement], CouplingGoal], x: Sequence[BigArray]
    ) -> tuple[float, Floats]:
        """Return a goal's form at these weights, and its gradient in the unit cube."""
        here, *others = (
            square_in(each, goal(each.statement), x) for each in [about.builder, *about.beside]
        )
        changes = BigArray.of([other - here for other in others], about.builder.precision)
        return float(here), self._derivatives(changes).to_float() * self.space.box.widths

    def _pivot(self, about: _Linearised, problem: Problem) -> _Pivot | None:
        if not self.space.ratios:
            return None
        coupling, _ = RatioSpace(statement_of(problem)).leaders()[self.space.ratios.index(1)]
        goal = CouplingGoal(coupling, Fraction(-1))  # with this sign it is on no other operator
        return _Pivot(goal, *self._square(about, lambda _: goal, about.weights))

    def _moved_square(
        self, builder: Builder, goal: CouplingGoal, move: Move, solution: Solution
    ) -> float:
        """Return a goal's form at the weights that the program put beside its step."""
        x, objective = solution.x, solution.primal_objective
        assert x is not None and objective is not None
        if self._step.kind != "descend":
            return float(square_in(builder, goal, x)) * move.unit_weight(x)
        navigator = Fraction(self._step.origin) + objective
        return float(square_in(builder, goal, _less_sigma(builder, x, navigator)))

    def _solve(
        self, about: _Linearised, move: Move, square: CouplingGoal | None, solver: Solver
    ) -> Solution:
        step, builder, start = self._step, about.builder, about.start
        # Only our own solver can go on from another program's iterate, or stop on its way.
        is_ours = isinstance(start.restart, Restart)
        grown = for_other_blocks(start, Restart.up_to_sign)
        if step.kind == "descend":
            sigma = plus_sigma(builder, None, Fraction(1))
            program = move.program(builder, Fraction(step.origin), sigma=sigma)
            estimate = Estimate(step.share, 0)
            return solver.solve(replace(program, estimate=estimate), Task.OPTIMUM, grown)
        if about.is_navigators and is_ours:
            still = replace(move, pull=0 * move.pull, curvature=0 * move.curvature)
            estimate = Estimate(0, 0, is_waypoint=True)
            program = replace(still.program(builder, Fraction(0)), estimate=estimate)
            start = solver.solve(program, Task.OPTIMUM, grown)
        if step.kind == "centre":
            # Later steps linearise at the navigator's weights, which solve crossing at this point.
            own = about.weights
            return replace(start, x=(*own, *(start.x or ())[len(own) :]) if is_ours else start.x)
        assert step.aim is not None
        offset = Fraction(np.dot(step.aim.direction, self._position) - step.origin) * _SCALE
        program = move.program(builder, offset, square)
        is_turned = step.kind in ("turn", "jump") or about.is_navigators
        # With further spins, only the earliest iterate is far enough from their cones' walls.
        is_far = is_turned or about.is_refined
        estimate = Estimate(step.share, np.inf if is_far else step.last**2, is_turned=is_turned)
        hot = start if fits(program, start) else for_other_blocks(start)
        found = solver.solve(replace(program, estimate=estimate), Task.OPTIMUM, hot)
        is_solved = found.status is Status.OPTIMAL
        return replace(found, x=move.for_one_unit(found.x)) if found.x and is_solved else found

    def _numbers(
        self, about: _Linearised, move: Move, pivot: _Pivot | None, solution: Solution
    ) -> dict[str, float]:
        step, builder, x = self._step, about.builder, solution.x
        assert x is not None
        is_centre = step.kind == "centre"
        moved = 0 * self._position if is_centre else move.step(x)
        target = self._position + moved
        if pivot and not is_centre:
            ratios = slice(len(self.space.own.free), None)
            square = self._moved_square(builder, pivot.goal, move, solution)
            target[ratios] += (pivot.factor(square, moved) - 1) * moved[ratios]
        numbers = _listed("to", target.clip(0, 1)) | {"length": float(abs(moved).max())}
        for quantity in self._measures:
            goal = partial(quantity.goal, factor=Fraction(1))
            square, gradient = self._square(about, goal, about.weights if is_centre else x)
            numbers[f"square {quantity.name}"] = square + float(gradient @ moved)
        if is_centre:
            return numbers | {"value": 0}
        assert solution.dual_objective is not None and solution.z is not None
        if step.kind == "descend":
            return numbers | {"value": step.origin + float(solution.dual_objective)}
        count, value = (
            len(builder.components),
            step.origin - float(solution.dual_objective / _SCALE),
        )
        is_followed = step.kind == "follow" and not (about.is_navigators or about.is_refined)
        for name, z in (("now", solution.z), ("then", about.start.z if is_followed else None)):
            if z is not None:
                gradient = move.pull - (move.slopes * z[:count]).sum(1).to_float()
                numbers |= _listed(name, gradient / _SCALE)
        gap = abs((solution.primal_objective or 0) - solution.dual_objective) / _SCALE
        return numbers | {"value": value, "gap": float(gap)}

    def _ahead(self, bound: float) -> float:
        """Return how far a bound lies beyond the direction's value here. A quantity has none."""
        aim = self._step.aim
        return bound - float(np.dot(aim.direction, self._step.position)) if aim else 0

    def _losses(self, about: _Linearised, solution: Solution, bound: float) -> Losses | None:
        """Check the truncation, if the functional excludes this point or bounds a quantity here."""
        step = self._step
        if step.aim is None or solution.z is None:
            return None
        action = Action(about.builder, solution.z[: len(about.builder.components)])
        margin = action.unit + Fraction(self._ahead(bound)) * _SCALE
        return TruncationCheck(action, margin).losses() if margin > 0 else None


def _without_result(solution: Solution, iterations: int) -> Answer:
    verdict = FAILED if solution.has_failed else "undecided"
    is_open = solution.status is Status.UNDECIDED
    return Answer(verdict if is_open else STEERS, solution.reason, {}, iterations)


def _has_rows(solution: Solution, rows: list[int], further_blocks: int) -> bool:
    lengths = [len(part) for part in solution.x or ()]
    return lengths[: len(rows)] == rows and len(lengths) == len(rows) + further_blocks


def _weights(builder: Builder, navigator: Solution) -> Sequence[BigArray]:
    """Return a navigator's weights, in which the isolated operators have their share of Sigma."""
    x, value = navigator.x, navigator.primal_objective
    assert x is not None and value is not None
    return _less_sigma(builder, x, value)


def _less_sigma(builder: Builder, x: Sequence[BigArray], navigator: Fraction) -> list[BigArray]:
    return [
        x[index] - sigma_weights(builder, index) * navigator
        if isinstance(constraint, Isolated)
        else x[index]
        for index, constraint in enumerate(builder.constraints)
    ]


def _listed(name: str, values: Floats) -> dict[str, float]:
    return {f"{name} {index}": float(x) for index, x in enumerate(values)}


@dataclass
class _Counting:
    solver: Solver
    iterations: int = 0

    def solve(self, program: SampledProgram, task: Task, start: Solution | None = None) -> Solution:
        solution = self.solver.solve(program, task, start)
        self.iterations += solution.iterations
        return solution
