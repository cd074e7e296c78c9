"""Solving a program from a file: presolve, scale, solve, and return to the file's variables."""

import math
import time
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property

from ..arithmetic import BigArray
from ..arithmetic.encoding import exact_log2
from ..common.exact import as_fraction
from ..common.flint import ctx, fmpq
from ..common.garbage import collector_held
from ..program.formats import FileProgram
from ..program.presolve.chain import Presolved, presolve, ray_program
from ..program.presolve.faces import Face
from ..program.presolve.from_file import at_precision, polynomial_program
from ..program.presolve.numbers import ONE, WORKING_BITS, ZERO, DigitsLost, Number, midpoint
from ..program.presolve.program import Block, PolynomialProgram
from ..program.presolve.scaling import Scaling
from ..program.presolve.screening import may_skip_presolve
from ..program.presolve.to_samples import needs_new_samples, sampled, solved_normalization
from ..program.sampled import SampledProgram
from .embedded import EmbeddedSolver
from .embedded.faces import largest_coupling
from .limits import Limits
from .solution import Solution, Solver, Status, Task

# A program is badly scaled if its sizes are further from 1, in bits, than its degree explains.
_USUAL_BITS, _USUAL_BITS_PER_POINT = 16, 4


# The condition of the Newton system grows as the square of the duality gap shrinks, or faster.
_BITS_PER_GAP_BIT, _SPARE_BITS = 5 / 2, 134


def bits_for_gap(gap: Fraction) -> int:
    """Return a precision at which a solver can reach this duality gap."""
    return math.ceil(_SPARE_BITS - _BITS_PER_GAP_BIT * exact_log2(gap))


def gap_for_bits(precision: int) -> Fraction:
    """The inverse of ``bits_for_gap``."""
    return Fraction(2) ** math.ceil((_SPARE_BITS - precision) / _BITS_PER_GAP_BIT)


@dataclass(frozen=True)
class Answer:
    solution: Solution  # in the file's variables; a feasible one has its objective too
    precision: int
    error: Fraction = Fraction(0)  # of an optimum
    rounding: Fraction = Fraction(0)  # the part of the error that the file's own rounding causes

    def changed(self, **fields: object) -> "Answer":
        return replace(self, solution=replace(self.solution, **fields))  # type: ignore[arg-type]


Reduced = tuple[Answer, Sequence[Number] | None]  # with z in the variables before the presolve


@dataclass
class PresolvingSolver:
    """One task at one precision, which may take several solves. Their iterations are added up."""

    solver: Solver
    limits: Limits
    given: FileProgram
    precision: int
    is_precision_fixed: bool
    ignores_objective: bool
    needs_x: bool
    began: float  # by time.monotonic()
    iterations: int = 0

    def solve(self) -> Answer:
        answer = self._without_presolve()
        if answer is None:
            # The presolve's many numbers have no cycles, so the collector would search in vain.
            with suppress(DigitsLost), collector_held(), ctx.workprec(WORKING_BITS):
                if program := polynomial_program(self.given):
                    answer = self._presolved(program)
        answer = answer or self._as_stated
        solution, stated = answer.solution, self._stated
        if solution.status is Status.FEASIBLE and solution.dual_objective is None:
            assert solution.y is not None
            value = (stated.f + (stated.b * solution.y).sum()).fractions()
            return answer.changed(dual_objective=value)
        return answer

    def may_go_on(self, solution: Solution) -> bool:
        """Tell whether it is undecided for another cause than a limit that the user set."""
        most = self.limits.max_iterations
        was_stopped = solution.iterations >= most and most < Limits.max_iterations
        return solution.status is Status.UNDECIDED and not (was_stopped or self._is_out_of_time())

    @cached_property
    def _stated(self) -> SampledProgram:
        return at_precision(self.given.samples, self.precision)

    @cached_property
    def _as_stated(self) -> Answer:
        return self._scaled(self._stated, self.given.bits)

    def _without_presolve(self) -> Answer | None:
        """Solve a large program as it stands, and return the answer unless it leaves a doubt."""
        # An interior certificate has a margin of half of the precision, far above this rounding.
        precision = min(self.precision, self.given.bits * 8 // 5)
        is_lowered = precision < self.precision
        is_too_low = self.is_precision_fixed or (
            self._task(self._stated) is Task.OPTIMUM
            and precision < bits_for_gap(self.limits.duality_gap)
        )
        # A run of SDPB costs far more than the presolve.
        if not isinstance(self.solver, EmbeddedSolver) or (is_lowered and is_too_low):
            return None
        program = at_precision(self._stated, precision)
        if not may_skip_presolve(program, min(self.given.bits, precision)):
            return None
        answer = self._scaled(program, self.given.bits) if is_lowered else self._as_stated
        solution = answer.solution
        # Where a block is singular for every y, its rounding acts as a constraint, and shows here.
        is_blurred = answer.error**2 > self.limits.duality_gap * (solution.dual_objective or 0) ** 2
        return None if solution.is_on_face or is_blurred or self.may_go_on(solution) else answer

    def _presolved(self, program: PolynomialProgram) -> Answer:
        is_constant = program.constant_value(program.objective) is not None
        if self.ignores_objective and not is_constant:
            program = program.without_objective()
        presolved = presolve(program)
        is_changed = bool(presolved.reductions) or needs_new_samples(program)
        answer, z = self._reduced(presolved) if is_changed else (self._as_stated, None)
        if self.may_go_on(answer.solution) and (found := self._on_a_face(presolved)):
            answer, z = found
        elif not is_changed:
            return answer
        answer = replace(answer, solution=_with_z(answer.solution, z, self.given, self._stated))
        if answer.solution.status is Status.FEASIBLE and not is_constant:
            if self.ignores_objective:
                answer = answer.changed(dual_objective=None)
            else:  # the constraints leave the objective one value
                value = answer.solution.dual_objective
                answer = answer.changed(status=Status.OPTIMAL, primal_objective=value)
        if self.needs_x and answer.solution.status is not Status.UNDECIDED:
            answer = answer.changed(x=self._stated_x(answer))
        return answer

    def _on_a_face(self, presolved: Presolved) -> Reduced | None:
        """Try again without an interior that is missing, in the program or among its rays."""
        with suppress(DigitsLost):
            if narrowed := self._narrowed(presolved):
                presolved, found = narrowed, self._reduced(narrowed)
                if not self.may_go_on(found[0].solution):
                    return found
            rays = presolve(ray_program(presolved.program))
            rays = self._narrowed(rays) or rays
            if self._point(rays)[0] is Status.FEASIBLE:
                program = presolved.program.without_objective()
                found = self._reduced(
                    replace(presolved, program=program, is_unbounded_if_feasible=True)
                )
                return None if found[0].solution.status is Status.UNDECIDED else found
        return None

    def _narrowed(self, presolved: Presolved) -> Presolved | None:
        """Add the equations that the solver's search for a feasible point leads to, if any."""
        narrowed = None
        while not presolved.is_infeasible and presolved.program.is_small:
            program = presolved.program
            status, z = self._point(Presolved(program.without_objective()))
            if status is Status.INFEASIBLE:
                return presolved.with_equations([program.normalization])
            if status is Status.FEASIBLE or z is None or self._is_out_of_time():
                break
            face = Face.near(program, z)
            status, weights = self._point(presolve(face.weights))
            if status is not Status.FEASIBLE or not (equations := face.equations(weights or ())):
                break
            narrowed = presolved = presolved.with_equations(equations)
        return narrowed

    def _point(self, presolved: Presolved) -> tuple[Status, Sequence[Number] | None]:
        answer, z = self._reduced(presolved)
        return answer.solution.status, z

    def _stated_x(self, answer: Answer) -> tuple[BigArray, ...] | None:
        """x belongs to the file's samples, so only a solve of those, if it agrees, can give it."""
        again, status = self._as_stated, answer.solution.status
        first, second = (each.solution.dual_objective or Fraction(0) for each in (answer, again))
        is_near = status is not Status.OPTIMAL or abs(first - second) <= answer.error + again.error
        return again.solution.x if again.solution.status is status and is_near else None

    def _reduced(self, presolved: Presolved) -> Reduced:
        if presolved.is_infeasible:
            reason = "the presolve found that the constraints contradict each other"
            return self._without_solve(Status.INFEASIBLE, reason), None
        presolved = presolved.then(solved_normalization(presolved.program))
        program, bits = presolved.program, presolved.program.known_bits()
        constant, size = as_fraction(midpoint(program.objective[0])), len(program.objective)
        if program.blocks:
            least = bits_for_gap(self.limits.duality_gap)
            answer = self._scaled(sampled(_with_a_variable(program), self.precision, least), bits)
            y = None if answer.solution.y is None else answer.solution.y.fractions()[: size - 1]
        else:
            answer = self._without_solve(Status.FEASIBLE, "the presolve left no constraint")
            y = [0] * (size - 1)
        if answer.solution.status is Status.FEASIBLE:
            rounding = abs(constant) / 2 ** int(bits - 1) if bits < math.inf else Fraction(0)
            answer = replace(answer, error=rounding, rounding=rounding)
            answer = answer.changed(dual_objective=constant)
            if presolved.is_unbounded_if_feasible or any(program.objective[1:]):
                reason = (
                    "it is feasible, and the objective grows along a ray that no constraint stops"
                )
                answer = answer.changed(status=Status.UNBOUNDED, reason=reason)
        return answer, None if y is None else presolved.invert(
            [ONE, *(fmpq(*v.as_integer_ratio()) for v in y)]
        )

    def _without_solve(self, status: Status, reason: str) -> Answer:
        return Answer(Solution(status, reason, 0, 0), self.precision)

    def _scaled(self, program: SampledProgram, bits: float) -> Answer:
        """Solve in the file's scale if that is usual, else in others until one decides it.

        The samples are right to so many ``bits``.
        """
        if not len(program.b):
            reason = "there is no variable, and the samples have too few digits to decide the rest"
            return self._without_solve(Status.UNDECIDED, reason)
        scalings: list[Scaling | None] = [None]
        full = Scaling.of(program, scale_variables=True)
        points = max(block.bases[0].shape[1] for block in program.blocks)
        if full.largest_exponent() > _USUAL_BITS + _USUAL_BITS_PER_POINT * points:
            scalings = [full, Scaling.of(program, scale_variables=False), None]
        solutions = []
        for scaling in scalings:
            solutions.append(solution := self._once(program, scaling))
            # A face may be a narrow gap, or a narrow overlap, that rounding has closed.
            if solution.is_on_face and self.precision < self.given.safe_precision:
                reason = (
                    f"the program may need {self.given.safe_precision} bits; raise the precision"
                )
                return self._without_solve(Status.UNDECIDED, reason).changed(needs_precision=True)
            if not self.may_go_on(solution):
                break
        if solution.status is Status.OPTIMAL:
            return self._optimum(program, solution, bits)
        solution = solutions[0] if solution.status is Status.UNDECIDED else solution
        return Answer(solution, self.precision).changed(primal_objective=None, dual_objective=None)

    def _optimum(self, program: SampledProgram, solution: Solution, bits: float) -> Answer:
        """Work out the error, from the duality gap and from the rounding of the samples."""
        primal, dual = solution.primal_objective, solution.dual_objective
        assert primal is not None and dual is not None and solution.x and solution.y is not None
        terms = max(
            largest_coupling(program.blocks, solution.x, solution.y), float(program.f.log2())
        )
        lost = terms - min(bits, program.precision)
        rounding = Fraction(2) ** math.ceil(lost + 1) if lost > -math.inf else Fraction(0)
        # Two objectives may agree better by chance than the solver was asked to make them.
        error = max(abs(primal - dual), self.limits.duality_gap * abs(dual)) + rounding
        is_from_file = self.given.is_rounded and bits <= program.precision
        return Answer(solution, self.precision, error, rounding if is_from_file else Fraction(0))

    def _is_out_of_time(self) -> bool:
        return time.monotonic() - self.began >= (self.limits.time_limit or math.inf)

    def _task(self, program: SampledProgram) -> Task:
        has_objective = program.b.signs().any() and not self.ignores_objective
        return Task.OPTIMUM if has_objective else Task.FEASIBILITY

    def _once(self, program: SampledProgram, scaling: Scaling | None) -> Solution:
        scaled = scaling.apply(program) if scaling else program
        solution = self.solver.solve(
            replace(scaled, is_precision_fixed=self.is_precision_fixed),
            self._task(program),
        )
        self.iterations += solution.iterations
        if scaling is None:
            return solution
        primal, dual = (
            None if value is None else scaling.invert_objective(value, program.f.fractions())
            for value in (solution.primal_objective, solution.dual_objective)
        )
        y = None if solution.y is None else scaling.invert_y(solution.y)
        return replace(
            solution,
            primal_objective=primal,
            dual_objective=dual,
            y=y,
            z=None if y is None else _expanded(program, y),
            x=solution.x and scaling.invert_x(solution.x),
        )


def _with_z(
    solution: Solution, z: Sequence[Number] | None, given: FileProgram, stated: SampledProgram
) -> Solution:
    """``z`` is the file's own if that has coefficients, and else (1, y)."""
    if z is None:
        return replace(solution, y=None, z=None, x=None)
    vector = BigArray.of(list(map(midpoint, z)), stated.precision)
    if stated.normalization and given.coefficients:
        return replace(solution, y=stated.normalization.reduce(vector), z=vector, x=None)
    return replace(solution, y=vector[1:], z=_expanded(stated, vector[1:]), x=None)


def _expanded(program: SampledProgram, y: BigArray) -> BigArray | None:
    return program.normalization.expand(y) if program.normalization else None


def _with_a_variable(program: PolynomialProgram) -> PolynomialProgram:
    """Solvers need a variable. If there is none, add one that lies between -1 and 1."""
    if len(program.objective) > 1:
        return program
    blocks = [Block([[[*entry, []] for entry in row] for row in b.rows]) for b in program.blocks]
    blocks += [Block([[[[ONE], [slope]]]]) for slope in (ONE, -ONE)]
    return PolynomialProgram([*program.objective, ZERO], [ONE, ZERO], blocks)
