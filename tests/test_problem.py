import json
import pickle
from dataclasses import replace
from fractions import Fraction

import numpy as np
import pytest
from ising_problems import EEE, EVEN, ODD, SSE, mixed, mixed_system, single, vector

import sage_boot as sb
from sage_boot.problem import statement_of
from sage_boot.program.formats import read_program
from sage_boot.solvers.solution import Solution, Status, Task

T = {(EVEN, 2): sb.point(3, name="T") | sb.gap(4)}


def arguments(**changes):
    return {"d": 3, "dimensions": {"sigma": 0.52, "epsilon": 1.4}, "derivatives": 3} | changes


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"dimensions": {"sigma": 0.52}}, "dimension of epsilon is missing"),
        ({"dimensions": {"sigma": 0.52, "epsilom": 1.4}}, "Did you mean 'epsilon'"),
        ({"dimensions": {"sigma": float("nan"), "epsilon": 1.4}}, "sigma must be a finite"),
        ({"dimensions": {"sigma": 0.49, "epsilon": 1.4}}, "below the unitarity bound 0.5"),
        ({"dimensions": {"sigma": 0, "epsilon": 1}, "d": 2}, "only for the unit"),
        ({"dimensions": [0.52, 1.4]}, "must be a dict"),
        ({"dimensions": {"sigma": 0.52, "epsilon": 1412}}, "at most 100"),
        ({"d": 1.9}, "d must be from 2"),
        ({"derivatives": 0}, "at least 1"),
        ({"derivatives": 10**6}, "at most 99"),
        ({"derivatives": 2.5}, "whole number"),
        ({"spins": []}, "empty"),
        ({"spins": range(10**12)}, "at most 1000"),
        ({"spins": -1}, "at least 0"),
        ({"poles": 0}, "at least 1"),
        ({"precision": 30}, "in bits"),
        ({"spectrum": sb.gap(3)}, "must be a dict"),
        ({"spectrum": {EVEN: sb.gap(3)}}, r"\(irrep, spin\)"),
        ({"spectrum": {(EVEN, 0): 3}}, r"sb.gap\(x\)"),
        ({"spectrum": {("sigma", 0): sb.gap(3)}}, "system.externals"),
        ({"spectrum": {(EVEN, 1): sb.gap(3)}}, "only even spins"),
        ({"spectrum": {(EVEN, 6): sb.gap(9)}, "spins": 4}, "Spin 6 is not in the problem"),
        ({"spectrum": {(EVEN, 2): sb.gap(2.9)}}, "below the unitarity bound 3"),
        ({"spectrum": {(ODD, 1): sb.point(1) | sb.gap(4)}}, "below the unitarity bound 2"),
        ({"spectrum": {(sb.group("Z3").trivial, 0): sb.gap(3)}}, "not of Z2"),
        ({"spectrum": {(EVEN, 0): sb.point(1.4, name="epsilon")}}, "belongs to an external"),
        ({"spectrum": T | {(EVEN, 0): sb.point(2, name="T")}}, "both named"),
        ({"ope_ratios": 1.4}, "must be a dict"),
        ({"ope_ratios": {SSE: 1}}, "second coefficient"),
        ({"ope_ratios": {"sse": 1, "eee": 2}}, "three operators"),
        ({"ope_ratios": {SSE: 1, ("sigma", "epsilon", "sigma"): 2}}, "twice"),
        ({"ope_ratios": {SSE: 1, ("sigma", "sigma", "T"): 2}}, "no operator 'T'"),
        ({"ope_ratios": {SSE: 1, ("sigma",) * 3: 2}}, "sigma"),
        ({"ope_ratios": {SSE: 1, ("sigma", "T", "T"): 2}, "spectrum": T}, "in no equation"),
        ({"ope_ratios": {SSE: 1, EEE: float("inf")}}, "finite"),
    ],
)
def test_a_mistake_is_named_at_once(changes, cause):
    with pytest.raises(sb.SageBootError, match=cause):
        sb.Problem(mixed_system(), **arguments(**changes))


@pytest.mark.parametrize(
    ("mistake", "cause"),
    [
        (lambda: sb.Problem(EVEN.group, **arguments()), "CrossingSystem"),
        (lambda: single(spectrum={(ODD, 0): sb.gap(3)}), "sector r2 is not in the problem"),
        (lambda: single().replace(derivative=5), "Did you mean 'derivatives'"),
        (lambda: single().solve(solver=sb.EmbeddedSolver), "with the brackets"),
        (lambda: single().solve(solver="sdpb"), "sb.SDPB"),
        (lambda: single().solve(start=single()), "result of an earlier solve"),
        (lambda: single().solve(start=single(derivatives=3).solve()), "another structure"),
        (lambda: single().solve(sb.SDPB("no-such-sdpb")), "no-such-sdpb"),
        (lambda: mixed().write("unwritten", maximize=SSE, minimize=EEE), "one objective"),
    ],
)
def test_a_misuse_is_named(mistake, cause):
    with pytest.raises(sb.SageBootError, match=cause):
        mistake()


def test_an_irrep_and_its_dual_name_one_sector():
    group = sb.group("U(1)")
    up, down = group.irrep(charge=2), group.irrep(charge=-2)
    system = sb.CrossingSystem(group, {"phi": group.irrep(charge=1)})

    def problem(spectrum):
        return sb.Problem(system, d=3, dimensions={"phi": 0.52}, derivatives=3, spectrum=spectrum)

    assert problem({(up, 0): sb.gap(2)}) == problem({(down, 0): sb.gap(2)})
    assert problem({(up, 0): sb.gap(2)}).solve().verdict == "excluded"
    with pytest.raises(sb.SageBootError, match="given twice"):
        problem({(up, 0): sb.gap(2), (down, 0): sb.gap(3)})


def test_every_kind_of_number_is_the_decimal_that_was_typed():
    expected = single(Fraction(13, 25))
    for sigma in (0.52, "0.52", "13/25", np.float32(0.52), expected.dimensions["sigma"]):
        assert single(sigma) == expected
    assert hash(single(0.52, spins=np.int64(4))) == hash(single(0.52, spins=[4, 3, 2, 1, 0]))
    assert single(spins=single(4).dimensions["sigma"].numerator()).spins == (0, 1, 2, 3, 4)


def test_the_description_tells_apart_whatever_changes_the_answer():
    base = mixed()
    changes = [
        {"d": 2.9},
        {"dimensions": {"sigma": "0.51814890000000000000001"}},
        {"spectrum": T},
        {"ope_ratios": {SSE: 1, EEE: 1}},
        {"derivatives": 7},
        {"spins": 8},
        {"poles": 9},
        {"precision": 320},
        {"system": sb.CrossingSystem(EVEN.group, {"sigma": EVEN, "epsilon": ODD})},
    ]
    problems = [base, *(base.replace(**change) for change in changes)]
    assert len({json.dumps(statement_of(problem).description) for problem in problems}) == len(
        problems
    )
    assert base.replace() == base


def test_defaults_follow_the_derivatives_unless_chosen():
    higher = single(poles=3).replace(derivatives=27)
    assert higher.poles == 3
    assert len(higher.spins) > len(single().spins)
    assert higher.precision > single().precision


def test_a_problem_cannot_be_changed():
    problem = mixed()
    problem.spectrum.clear()
    problem.dimensions.clear()
    with pytest.raises(AttributeError):
        problem.derivatives = 7
    assert problem == mixed()


def test_a_pickled_result_is_a_start():
    problem = single(scalars=sb.gap(2))
    cold = problem.solve()
    start = pickle.loads(pickle.dumps(cold))
    assert start.problem == problem
    hot = problem.replace(dimensions={"sigma": 0.5182}).solve(start=start)
    assert hot.verdict == "excluded"
    assert hot.iterations < cold.iterations


def test_a_pickle_from_a_newer_version_is_refused():
    restore, (kind, version, data) = single().__reduce_ex__(4)
    with pytest.raises(sb.SageBootError, match="Upgrade"):
        restore(kind, version + 1, data)


class NeedsBits:
    def __init__(self, bits):
        self.bits, self.seen = bits, []

    def solve(self, program, task, start=None):
        self.seen.append(program.precision)
        if program.precision < self.bits:
            return Solution(Status.UNDECIDED, "raise the precision", 7, 1.0, needs_precision=True)
        return replace(sb.EmbeddedSolver().solve(program, task, start), iterations=1)


def test_a_default_precision_is_raised_when_the_solver_asks():
    solver = NeedsBits(300)
    result = single().solve(solver)
    assert (result.verdict, result.iterations) == ("allowed", 8)
    assert solver.seen == [256, result.problem.precision]
    assert result.problem.replace(d=2.9).precision == result.problem.precision


@pytest.mark.parametrize(("options", "most"), [({"precision": 256}, 1), ({}, 4)])
def test_a_chosen_or_high_precision_is_not_raised(options, most):
    solver = NeedsBits(10**6)
    result = single(**options).solve(solver)
    assert (result.verdict, result.reason) == ("undecided", "raise the precision")
    assert len(solver.seen) <= most


def test_an_exclusion_with_too_few_spins_carries_a_warning():
    assert "spins 0-2 is far below" in single(scalars=sb.gap(2), spins=2).solve().reason
    assert "far below" not in single(scalars=sb.gap(2)).solve().reason


@pytest.mark.parametrize("format", ["sdp", "json", "xml"])
def test_a_written_program_has_the_problems_optimum(tmp_path, format):
    problem = single(scalars=sb.point(1.4, name="epsilon") | sb.interval(3, 4) | sb.gap(5))
    for option, sign, bound in (
        ("maximize", -1, sb.max_ope_coefficient),
        ("minimize", 1, sb.min_ope_coefficient),
    ):
        path = tmp_path / f"{option} it"
        problem.write(path, format, **{option: SSE})
        solution = sb.EmbeddedSolver().solve(read_program(path, 256), Task.OPTIMUM)
        expected = float(bound(problem, SSE).squared)
        assert sign * float(solution.dual_objective) == pytest.approx(expected, rel=1e-14)


def test_names_are_shown_as_text():
    problem = vector("O(3)", 0.52)
    named = problem.replace(spectrum={(problem.system.group.trivial, 0): sb.point(2, name="<b>_%")})
    assert "<b>" not in named._repr_html_()
    assert r"$<$b$>$$\_$$\%$" in named._latex_()
    assert "point(2, name='<b>_%')" in repr(named)
