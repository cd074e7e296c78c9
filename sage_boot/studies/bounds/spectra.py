"""The solve from which a bound's extremal spectrum is read."""

from fractions import Fraction

from ...assembly.builder import Builder
from ...assembly.goals import CouplingGoal
from ...common.errors import InputError, SageBootError
from ...common.exact import exact_text
from ...crossing.model import Key
from ...functionals.action import Action
from ...functionals.eigen import eigensystem
from ...functionals.spectra.extremal import ExtremalSpectrum, spectrum_of
from ...functionals.verdicts.attempts import Attempts
from ...functionals.verdicts.finding import Finding
from ...problem import problem_of
from ...solvers.solution import Solver, Status
from ...statement.patterns import is_pattern
from ...statement.spectrum import point

# Zeros are told from dips by about the square root of the duality gap.
_LARGEST_GAP = Fraction(1, 10**27)


def spectrum_at_optimum(found: Finding, solver: Solver | None) -> ExtremalSpectrum:
    """Return the spectrum of an optimisation, which is solved again if it stopped too early."""
    if found.solution.status is Status.OPTIMAL and not _is_sharp(found):
        assert isinstance(found.goal, CouplingGoal)
        found = Attempts(solver, None).solve(found.statement, found.goal)
    return _checked_spectrum(found, Fraction(0))


def spectrum_at_gap(
    proof: Finding, key: Key, allowed: Fraction, solver: Solver | None
) -> ExtremalSpectrum:
    """Maximise an OPE coefficient of an operator at the allowed gap.

    The bisection's own functionals are merely positive. This optimum has exact zeros, and as the
    tolerance shrinks it tends to the one solution that the bound leaves.
    """
    below, excluded = proof.statement.allowed(key).without_gap()
    width = None if excluded is None else excluded - allowed
    statement = proof.statement.allowing(key, below | proof.statement.gap(key, allowed))
    if is_pattern(key):  # its first channel stands for all
        key = statement.first_keys(key)[0]
        allowed = statement.allowed(key).without_gap()[1] or allowed
    statement = statement.allowing(key, statement.allowed(key) | point(allowed))
    named = [name for delta, name in statement.allowed(key).points if delta == allowed]
    goal = CouplingGoal((named[0], _leading_coefficient(proof.action, key, allowed)), Fraction(1))
    if width is None or not Builder(statement).weights(goal):
        raise InputError(
            f"No operator can sit at the allowed gap, {exact_text(allowed)}, so there is no "
            "spectrum with one. Run max_gap with a smaller tolerance."
        )
    return _checked_spectrum(Attempts(solver, None).solve(statement, goal), width)


def _leading_coefficient(action: Action, key: Key, delta: Fraction) -> str:
    """Return the largest OPE coefficient of the operator on which the functional is lowest."""
    choices = []
    for channel in action.channels(key):
        values, vectors = eigensystem(action.values(channel, [delta])[0])
        names = channel.vector.coefficients
        choices.append((values[0].fractions(), names[vectors[:, 0].log2().argmax()]))
    return min(choices)[1]


def _checked_spectrum(found: Finding, tolerance: Fraction) -> ExtremalSpectrum:
    status = found.solution.status
    if status is Status.INFEASIBLE:
        raise InputError(
            "No functional bounds this OPE coefficient, so there is no extremal spectrum. Raise "
            "derivatives, or assume more."
        )
    if status is not Status.OPTIMAL:
        raise SageBootError(f"The solver found no optimum to read a spectrum from: {found.reason}")
    if not _is_sharp(found):
        raise InputError(
            "A spectrum needs sharp zeros. Give a solver with duality_gap=1e-30 or less."
        )
    return spectrum_of(problem_of(found.statement), found, tolerance)


def _is_sharp(found: Finding) -> bool:
    solution = found.solution
    primal, dual = solution.primal_objective, solution.dual_objective
    if solution.x is None or primal is None or dual is None:
        return False
    return abs(primal - dual) <= _LARGEST_GAP * max(Fraction(1), abs(dual))
