"""Solving a program from a file: presolve, scale, solve, and return to the file's variables."""

import math
import time
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from fractions import Fraction

import gmpy2

from ..arithmetic import BigArray
from ..program.formats import FileProgram
from ..program.presolve.chain import Presolved, presolve, ray_program
from ..program.presolve.faces import Face
from ..program.presolve.from_file import at_precision, polynomial_program
from ..program.presolve.numbers import ONE, ZERO, DigitsLost, Number, fraction
from ..program.presolve.program import Block, PolynomialProgram
from ..program.presolve.scaling import Scaling
from ..program.presolve.to_samples import needs_new_samples, sampled, solved_normalization
from ..program.sampled import SampledProgram
from .limits import Limits
from .solution import Solution, Solver, Status, Task

# A program is badly scaled if its sizes are further from 1, in bits, than its degree explains.
_USUAL_BITS, _USUAL_BITS_PER_POINT = 16, 4


@dataclass(frozen=True)
class Answer:
    solution: Solution  # in the file's variables; a feasible one has its objective too
    error: Fraction = Fraction(0)  # of an optimum


Reduced = tuple[Answer, Sequence[Number] | None]  # with z in the variables before the presolve


@dataclass
class PresolvingSolver:
    """One task, which may take several solves. Their iterations are added up."""

    solver: Solver
    limits: Limits
    ignores_objective: bool = False
    needs_x: bool = False
    is_precision_fixed: bool = True
    iterations: int = 0
    began: float = field(default_factory=time.monotonic)

    def solve(self, given: FileProgram, precision: int) -> Answer:
        stated, program = at_precision(given.samples, precision), polynomial_program(given)
        answer = None
        with suppress(DigitsLost):
            answer = self._presolved(program, given, stated) if program else None
        answer = answer or self._scaled(stated)
        solution = answer.solution
        if solution.status is Status.FEASIBLE and solution.dual_objective is None:
            assert solution.y is not None
            value = (stated.f + (stated.b * solution.y).sum()).fractions()
            solution = replace(solution, dual_objective=value)
        seconds = time.monotonic() - self.began
        return Answer(replace(solution, iterations=self.iterations, seconds=seconds), answer.error)

    def _presolved(
        self, program: PolynomialProgram, given: FileProgram, stated: SampledProgram
    ) -> Answer:
        is_constant = program.constant_value(program.objective) is not None
        if self.ignores_objective and not is_constant:
            program = program.without_objective()
        presolved = presolve(program)
        is_changed = bool(presolved.reductions) or needs_new_samples(program)
        answer, z = (
            self._reduced(presolved, stated.precision)
            if is_changed
            else (self._scaled(stated), None)
        )
        if self._may_go_on(answer.solution) and (
            found := self._on_a_face(presolved, stated.precision)
        ):
            answer, z = found
        elif not is_changed:
            return answer
        solution, error = _with_z(answer.solution, z, given, stated), answer.error
        if solution.status is Status.FEASIBLE and not is_constant:
            if self.ignores_objective:
                solution = replace(solution, dual_objective=None)
            else:  # the constraints leave the objective one value
                value = solution.dual_objective
                solution = replace(solution, status=Status.OPTIMAL, primal_objective=value)
        if self.needs_x and solution.status is not Status.UNDECIDED:
            solution = replace(solution, x=self._own_x(stated, solution, error))
        return Answer(solution, error)

    def _on_a_face(self, presolved: Presolved, precision: int) -> Reduced | None:
        """Try again without an interior that is missing, in the program or among its rays."""
        with suppress(DigitsLost):
            if narrowed := self._narrowed(presolved, precision):
                presolved, found = narrowed, self._reduced(narrowed, precision)
                if not self._may_go_on(found[0].solution):
                    return found
            rays = presolve(ray_program(presolved.program))
            rays = self._narrowed(rays, precision) or rays
            # The solver has itself looked for rays as they stand.
            if rays.reductions and self._point(rays, precision)[0] is Status.FEASIBLE:
                program = presolved.program.without_objective()
                found = self._reduced(
                    replace(presolved, program=program, is_unbounded_if_feasible=True), precision
                )
                return None if found[0].solution.status is Status.UNDECIDED else found
        return None

    def _narrowed(self, presolved: Presolved, precision: int) -> Presolved | None:
        """Add the equations that the solver's search for a feasible point leads to, if any."""
        narrowed = None
        while not presolved.is_infeasible and presolved.program.is_small:
            program = presolved.program
            status, z = self._point(Presolved(program.without_objective()), precision)
            if status is Status.INFEASIBLE:
                return presolved.with_equations([program.normalization])
            if status is Status.FEASIBLE or z is None or self._is_out_of_time():
                break
            face = Face.near(program, z)
            status, weights = self._point(presolve(face.weights), precision)
            if status is not Status.FEASIBLE or not (equations := face.equations(weights or ())):
                break
            narrowed = presolved = presolved.with_equations(equations)
        return narrowed

    def _point(
        self, presolved: Presolved, precision: int
    ) -> tuple[Status, Sequence[Number] | None]:
        answer, z = self._reduced(presolved, precision)
        return answer.solution.status, z

    def _own_x(
        self, stated: SampledProgram, solution: Solution, error: Fraction
    ) -> tuple[BigArray, ...] | None:
        """x belongs to the file's samples, so only a solve of those, if it agrees, can give it."""
        own = self._scaled(stated)
        ours, theirs = (each.dual_objective or Fraction(0) for each in (solution, own.solution))
        is_near = solution.status is not Status.OPTIMAL or abs(ours - theirs) <= error + own.error
        return own.solution.x if own.solution.status is solution.status and is_near else None

    def _reduced(self, presolved: Presolved, precision: int) -> Reduced:
        if presolved.is_infeasible:
            reason = "the presolve found that the constraints contradict each other"
            return Answer(Solution(Status.INFEASIBLE, reason, 0, 0)), None
        presolved = presolved.then(solved_normalization(presolved.program))
        program = presolved.program
        constant, size = fraction(program.objective[0]), len(program.objective)
        if program.blocks:
            answer = self._scaled(sampled(_with_a_variable(program), precision))
            solution, error = answer.solution, answer.error
            y = None if solution.y is None else solution.y.fractions()[: size - 1]
        else:
            reason = "the presolve left no constraint"
            solution, error, y = (
                Solution(Status.FEASIBLE, reason, 0, 0),
                Fraction(0),
                [0] * (size - 1),
            )
        if solution.status is Status.FEASIBLE:
            solution = replace(solution, dual_objective=constant)
            if presolved.is_unbounded_if_feasible or any(program.objective[1:]):
                reason = (
                    "it is feasible, and the objective grows along a ray that no constraint stops"
                )
                solution = replace(solution, status=Status.UNBOUNDED, reason=reason)
        if solution.dual_objective is not None and (bits := program.known_bits()) < math.inf:
            error += (abs(solution.dual_objective) + abs(constant)) / 2 ** int(bits)
        return Answer(solution, error), None if y is None else presolved.invert(
            [ONE, *map(gmpy2.mpq, y)]
        )

    def _scaled(self, program: SampledProgram) -> Answer:
        """Solve in the file's scale if that is usual, else in others until one is good enough."""
        if not len(program.b):
            reason = "there is no variable, and the samples have too few digits to decide the rest"
            return Answer(Solution(Status.UNDECIDED, reason, 0, 0))
        has_objective = program.b.signs().any() and not self.ignores_objective
        task = Task.OPTIMUM if has_objective else Task.FEASIBILITY
        scalings: list[Scaling | None] = [None]
        full = Scaling.of(program, scale_variables=True)
        points = max(block.bases[0].shape[1] for block in program.blocks)
        if full.largest_exponent() > _USUAL_BITS + _USUAL_BITS_PER_POINT * points:
            scalings = [full, Scaling.of(program, scale_variables=False), None]
        answers = []
        for scaling in scalings:
            answers.append(answer := self._once(program, task, scaling))
            if self._is_final(answer):
                break
        decided = [each for each in answers if each.solution.status is not Status.UNDECIDED]
        if decided and decided[0].solution.status is Status.OPTIMAL:
            optima = [each for each in decided if each.solution.status is Status.OPTIMAL]
            return min(optima, key=lambda each: each.error)
        return (decided or answers)[0]

    def _is_final(self, answer: Answer) -> bool:
        solution = answer.solution
        if solution.status is Status.UNDECIDED:
            return not self._may_go_on(solution)
        size = max(abs(solution.dual_objective or Fraction(0)), Fraction(1))
        return answer.error <= 4 * self.limits.duality_gap * size or self._is_out_of_time()

    def _may_go_on(self, solution: Solution) -> bool:
        """Tell whether it is undecided for another cause than a limit that the user set."""
        most = self.limits.max_iterations
        was_stopped = solution.iterations >= most and most < Limits.max_iterations
        return solution.status is Status.UNDECIDED and not (was_stopped or self._is_out_of_time())

    def _is_out_of_time(self) -> bool:
        return time.monotonic() - self.began >= (self.limits.time_limit or math.inf)

    def _once(self, program: SampledProgram, task: Task, scaling: Scaling | None) -> Answer:
        scaled = scaling.apply(program) if scaling else program
        solution = self.solver.solve(
            replace(scaled, is_precision_fixed=self.is_precision_fixed), task
        )
        self.iterations += solution.iterations
        constant = program.f.fractions()
        primal, dual = (
            scaling.invert_objective(value, constant) if scaling and value is not None else value
            for value in (solution.primal_objective, solution.dual_objective)
        )
        if scaling:
            y = None if solution.y is None else scaling.invert_y(solution.y)
            z = None if y is None else _expanded(program, y)
            solution = replace(solution, y=y, z=z, x=solution.x and scaling.invert_x(solution.x))
        if solution.status is not Status.OPTIMAL or primal is None or dual is None:
            return Answer(replace(solution, primal_objective=None, dual_objective=None))
        # Two objectives may agree better by chance than the solver was asked to make them.
        error = max(abs(primal - dual), self.limits.duality_gap * abs(dual))
        error += abs(constant) / 2**program.precision
        return Answer(replace(solution, primal_objective=primal, dual_objective=dual), error)


def _with_z(
    solution: Solution, z: Sequence[Number] | None, given: FileProgram, stated: SampledProgram
) -> Solution:
    """``z`` is the file's own if that has coefficients, and else (1, y)."""
    if z is None:
        return replace(solution, y=None, z=None, x=None)
    vector = BigArray.of(list(map(fraction, z)), stated.precision)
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
