from dataclasses import replace
from fractions import Fraction
from itertools import pairwise

import pytest
from ising_problems import EPSILON, EVEN, single

import sage_boot as sb
from sage_boot.functionals.verdicts import attempts
from sage_boot.functionals.verdicts.truncation_check import Losses
from sage_boot.studies.bounds import search
from sage_boot.studies.evidence import hints_of


def test_each_band_holds_an_operator_of_the_2d_ising_model():
    """Its scalars in sigma x sigma have the dimensions 1, 4, 8, 9, 12, 13, ..."""
    problem = single("0.125", sb.point(1) | sb.gap(2), d=2, derivatives=15)
    found = sb.ladder(problem, EVEN, 0, rungs=2, tolerance=0.05)
    assert not found.ended
    assert 4 <= found.rungs[0] < 4.2
    assert found.rungs[1] >= 8
    assert found.bands == tuple(pairwise((2, *found.rungs)))


def test_a_rung_is_excluded_and_the_end_is_allowed():
    problem = single(scalars=sb.point(EPSILON) | sb.gap(3), derivatives=7)
    found = sb.ladder(problem, EVEN, 0, tolerance=0.01)
    assert found.ended and found.converged
    assert found.rungs[0] > 3.82968

    def verdict(scalars):
        return single(scalars=sb.point(EPSILON) | scalars, derivatives=7).solve().verdict

    assert verdict(sb.gap(found.rungs[0])) == "excluded"
    assert verdict(sb.gap(found.rungs[0] - 0.01)) == "allowed"
    assert verdict(sb.interval(3, found.rungs[-1])) == "allowed"


def test_a_ladder_of_spin_two_starts_above_the_stress_tensor():
    spectrum = {(EVEN, 0): sb.point(1) | sb.gap(3), (EVEN, 2): sb.point(2) | sb.gap(2)}
    problem = single("0.125", d=2, derivatives=9, spectrum=spectrum)
    assert sb.ladder(problem, EVEN, 2, rungs=1, tolerance=0.1).rungs[0] >= 6


@pytest.mark.parametrize(
    ("scalars", "options", "cause"),
    [
        (sb.gap(3), {}, "is excluded"),
        (sb.interval(1, 2), {}, "starts from a gap"),
        (sb.gap(1), {"rungs": 0}, "at least 1"),
    ],
)
def test_mistakes_are_named(scalars, options, cause):
    with pytest.raises(sb.SageBootError, match=cause):
        sb.ladder(single(scalars=scalars, derivatives=3), EVEN, 0, **options)


def test_along_a_curve_each_rung_starts_from_its_neighbours():
    def problem(epsilon):
        return single(scalars=sb.point(epsilon) | sb.gap(3), derivatives=7)

    grid = {"epsilon": ["1.4126", "1.41261"]}
    _, row = sb.Scan(problem, workers=1).curve(grid, sb.ladder, EVEN, 0)
    alone = sb.ladder(problem("1.41261"), EVEN, 0)
    assert [float(x) for x in row.numbers.values()] == [3, *map(float, alone.rungs)]
    assert row.iterations < alone.iterations / 2


def test_a_rung_that_is_gone_does_not_mislead_the_others():
    def ladder(start=None):
        problem = single("0.125", sb.point(1) | sb.gap(2), d=2, derivatives=15)
        return sb.ladder(problem, EVEN, 0, rungs=3, tolerance=0.01, start=start)

    hints = hints_of(alone := ladder())
    gone = hints.turns[0]._replace(allowed=Fraction(3), excluded=Fraction(301, 100))
    guided = ladder(replace(hints, turns=(gone, *hints.turns)))
    assert guided.rungs == alone.rungs
    assert guided.solves < alone.solves * 2 / 3


def test_a_rung_that_needs_more_spins_gets_them_alone(monkeypatch):
    problem = single("0.125", sb.point(1) | sb.gap(2), d=2, derivatives=13)
    plain = sb.ladder(problem, EVEN, 0, rungs=2, tolerance=0.1)

    def losses(found):
        allowed = found.statement.allowed(found.statement.key(EVEN, 0))
        is_first = found.verdict == "excluded" and len(allowed.ranges) == 1
        return Losses(spins=2 * (is_first and found.statement.truncation.levels == (0, 0)))

    monkeypatch.setattr(search, "truncation_losses", losses)
    monkeypatch.setattr(attempts, "truncation_losses", losses)
    found = sb.ladder(problem, EVEN, 0, rungs=2, tolerance=0.1)
    assert (found.rungs, found.solves) == (plain.rungs, plain.solves + 1)
    for ladder in (found, sb.ladder(problem, EVEN, 0, rungs=2, tolerance=0.1, start=found)):
        proofs = [turn.proof for turn in hints_of(ladder).turns]
        assert [proof.truncation.levels for proof in proofs] == [(1, 0), (0, 0)]


def test_a_ladder_has_one_cold_solve_although_a_rung_adds_a_range():
    starts = []

    class Recording(sb.EmbeddedSolver):
        def solve(self, program, task, start=None):
            starts.append(start)
            return super().solve(program, task, start)

    problem = single("0.125", sb.point(1) | sb.gap(2), d=2, derivatives=13)
    found = sb.ladder(problem, EVEN, 0, rungs=2, tolerance=0.1, solver=Recording())
    assert starts[0] is None and None not in starts[1:]
    assert [each.proved for each in found.certify()] == [True, True]
