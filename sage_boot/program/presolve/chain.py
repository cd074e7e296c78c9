"""The presolve: reductions, one after another, until none applies."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace

from .blocks import Equations, equalised, simplify
from .inequalities import implied_equations
from .linear import Form, dot, kernel, kernel_support
from .numbers import ONE, ZERO, DigitsLost, Number
from .program import Block, PolynomialProgram, degree, form_of_power
from .reductions import EquivalentBlocks, Reduction, Slack, Substitution

# Every rule makes progress on exact numbers. This ends a circle that rounding might cause.
_MOST_STEPS = 500


@dataclass(frozen=True)
class Presolved:
    """A program with the same answer as the original, and the way back to its variables."""

    program: PolynomialProgram
    reductions: tuple[Reduction, ...] = ()
    # The objective grows along a line that no block notices. It is then replaced by zero.
    is_unbounded_if_feasible: bool = False

    @property
    def is_infeasible(self) -> bool:
        return not any(self.program.normalization)

    def then(self, reduction: Reduction) -> "Presolved":
        program = reduction.apply(self.program)
        return replace(self, program=program, reductions=(*self.reductions, reduction))

    def with_equations(self, equations: Sequence[Form]) -> "Presolved":
        return _completed(self.then(Substitution.solving(equations)))

    def invert(self, z: Sequence[Number]) -> Sequence[Number]:
        for reduction in reversed(self.reductions):
            z = reduction.invert(z)
        return z


def presolve(program: PolynomialProgram) -> Presolved:
    return _completed(_without_dependent_variables(Presolved(program)))


def _completed(state: Presolved) -> Presolved:
    settled: set[Block] = set()
    with suppress(DigitsLost):
        while not state.is_infeasible and len(state.reductions) < _MOST_STEPS:
            if reduction := _next_reduction(state.program, settled):
                state = state.then(reduction)
            elif slack := Slack.find(state.program):
                # No other step can make independent variables dependent.
                state = _without_dependent_variables(state.then(slack))
            else:
                break
    return state


def ray_program(program: PolynomialProgram) -> PolynomialProgram:
    """Return the program whose feasible points are the directions that raise the objective."""
    rays = Substitution.solving([program.normalization]).apply(program)
    return PolynomialProgram([ZERO] * len(rays.objective), rays.objective, rays.blocks)


def _without_dependent_variables(state: Presolved) -> Presolved:
    if state.is_infeasible:
        return state
    program, size = state.program, len(state.program.normalization)

    def forms() -> Iterator[Form]:
        yield program.normalization
        for entry in (entry for block in program.blocks for entry in block.entries()):
            yield from (form_of_power(entry, power) for power in range(degree(entry) + 1))

    lines = program.suggested_lines
    try:
        if lines is None or any(dot(form, line) for line in lines.values() for form in forms()):
            lines = kernel(forms(), kernel_support(forms(), size))
        if any(dot(program.objective, line) for line in lines.values()):
            state = replace(
                state, program=program.without_objective(), is_unbounded_if_feasible=True
            )
    except DigitsLost:
        return state
    kept = [{j: ONE} for j in range(size) if j not in lines]
    return state.then(Substitution(kept, size)) if lines else state


def _next_reduction(program: PolynomialProgram, settled: set[Block]) -> Reduction | None:
    """``settled`` collects the blocks to which no rule applies."""
    blocks: list[Block] = []
    equations: list[Form] = []
    for block in program.blocks:
        finding = None if block in settled else simplify(block, program)
        if finding is None:
            settled.add(block)
            blocks.append(block)
        elif isinstance(finding, Equations):
            equations += finding.forms
        else:
            blocks += finding
    if not equations and blocks != list(program.blocks):
        return EquivalentBlocks(blocks)
    if equations := equations or implied_equations(program):
        return Substitution.solving(equations)
    blocks = list(map(equalised, blocks))
    return EquivalentBlocks(blocks) if blocks != list(program.blocks) else None
