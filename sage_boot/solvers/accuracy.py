"""Solving a file again, with more bits or a smaller gap, until its answer can be trusted."""

import math
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from fractions import Fraction

from ..arithmetic.encoding import exact_log2
from ..common.files import PathLike
from ..program.formats import FileProgram, read_files
from .limits import Limits
from .presolved import Answer, PresolvingSolver, bits_for_gap, gap_for_bits
from .solution import Solution, Solver, Status

_FIRST_PRECISION, _USUAL_LAST_PRECISION, _LAST_PRECISION = 512, 2048, 4096
# An optimum should have this share of the digits that the duality gap asks for, and one at least.
_SHARE_OF_DIGITS, _ONE_DIGIT = 5 / 6, Fraction(1, 50)


@dataclass
class FileSolver:
    """One program in files, and what the user asked of it."""

    paths: Sequence[PathLike]
    make_solver: Callable[[Limits], Solver]
    limits: Limits
    precision: int | None = None  # if the user fixed it
    is_iteration_limit_fixed: bool = False
    ignores_objective: bool = False
    needs_x: bool = False
    iterations: int = field(default=0, init=False)  # of all solves
    began: float = field(default_factory=time.monotonic, init=False)

    def solve(self) -> Answer:
        gap = self.limits.duality_gap
        given, answer = self._decided(gap, self.precision or _FIRST_PRECISION)
        # A solver measures its gap against the objective's terms, which may cancel in the optimum.
        while (smaller := self._smaller_gap(given, answer, gap)) < gap:
            gap = smaller
            _, better = self._decided(gap, max(answer.precision, bits_for_gap(gap)))
            status = better.solution.status
            if status is Status.UNDECIDED or (status is not Status.OPTIMAL and given.is_rounded):
                break
            if better.error > answer.error / 2:
                break
            answer = better
        solution, seconds = _with_a_digit(answer), time.monotonic() - self.began
        return replace(
            answer, solution=replace(solution, iterations=self.iterations, seconds=seconds)
        )

    def _decided(self, gap: Fraction, precision: int) -> tuple[FileProgram, Answer]:
        """Solve to this duality gap, with more bits for as long as they may help."""
        while True:
            precision = self.precision or min(precision, _LAST_PRECISION)
            given = read_files(self.paths, precision)
            limits = self._limits(gap, precision)
            solver = PresolvingSolver(
                self.make_solver(limits),
                limits,
                given,
                precision,
                is_precision_fixed=self.precision is not None,
                ignores_objective=self.ignores_objective,
                needs_x=self.needs_x,
                began=self.began,
            )
            answer = solver.solve()
            self.iterations += solver.iterations
            if self.precision or not solver.may_go_on(answer.solution):
                return given, answer
            # With more bits than a file has, the solver would take its rounding for data.
            most = enough = min(given.safe_precision, _LAST_PRECISION)
            if answer.solution.needs_precision and not given.is_rounded:
                most = min(max(_USUAL_LAST_PRECISION, 2 * enough), _LAST_PRECISION)
            if precision >= most:
                if given.is_rounded and answer.solution.needs_precision:
                    advice = f". The file has only {given.bits} bits, so first write it with more"
                    answer = answer.changed(reason=answer.solution.reason + advice)
                return given, answer
            precision = min(max(2 * precision, enough), most)

    def _limits(self, gap: Fraction, precision: int) -> Limits:
        """An iteration gains a few bits, so a program that needs more bits needs more of them."""
        limits, iterations = self.limits, self.limits.max_iterations
        if not self.is_iteration_limit_fixed:
            iterations = max(iterations, iterations * precision // _FIRST_PRECISION)
        threshold = limits.error_threshold * gap / limits.duality_gap
        return replace(
            limits, duality_gap=gap, error_threshold=threshold, max_iterations=iterations
        )

    def _smaller_gap(self, given: FileProgram, answer: Answer, gap: Fraction) -> Fraction:
        """Return the gap that should give an optimum its digits, or ``gap`` if it has them."""
        if answer.solution.status is not Status.OPTIMAL or answer.error <= 2 * answer.rounding:
            return gap
        asked, error = exact_log2(self.limits.duality_gap), exact_log2(answer.error)
        enough = min(_SHARE_OF_DIGITS * asked, exact_log2(_ONE_DIGIT))
        value = abs(answer.solution.dual_objective or Fraction(0))
        is_nonzero = value > 2 * answer.error
        size = exact_log2(value) if is_nonzero else -given.finest_bits
        if error <= size + enough:
            return gap
        bits = error - size - min(asked, enough - 1)
        if not is_nonzero:  # so its size is unknown: double the digits until it shows
            bits = min(bits, max(-exact_log2(gap), 1))
        least = gap_for_bits(self.precision or _LAST_PRECISION)
        return max(gap / 2 ** math.ceil(bits), least)


def _with_a_digit(answer: Answer) -> Solution:
    """An optimum needs a significant digit, or must be zero to a decimal place."""
    solution, error = answer.solution, answer.error
    size = max(abs(solution.dual_objective or Fraction(0)), Fraction(1))
    if solution.status is not Status.OPTIMAL or error <= _ONE_DIGIT * size:
        return solution
    cause = "the file has too few digits" if error <= 2 * answer.rounding else "no solve got closer"
    place = math.ceil(exact_log2(error) / math.log2(10))
    reason = f"there is an optimum, but it is known only to within 1e{place}: {cause}"
    return replace(solution, status=Status.UNDECIDED, reason=reason)
