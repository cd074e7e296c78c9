import math
from fractions import Fraction

import pytest
from ising_problems import EEE, SSE, mixed, single, vector

import sage_boot as sb
from sage_boot.solvers.solution import Solution, Status, Task

STEP = Fraction(1, 10**6)


def gap_problem(gap):
    return single("0.52", sb.gap(gap), derivatives=7)


def check_gradient(problem, point, **options):
    point = {name: Fraction(value) for name, value in point.items()}
    box = {name: (value - 1000 * STEP, value + 1000 * STEP) for name, value in point.items()}
    navigator = sb.Navigator(problem, box, **options)
    row = navigator.evaluate(point)
    for name in point:
        below, above = (
            navigator.evaluate(point | {name: point[name] + step}).numbers["navigator"]
            for step in (-STEP, STEP)
        )
        assert abs(row.gradient[name]) > 1e-4
        assert float(row.gradient[name]) == pytest.approx((above - below) / float(2 * STEP), 1e-3)
    return row


def test_the_gradient_along_dimensions_and_an_ope_ratio_matches_differences():
    def problem(sigma, epsilon, angle):
        # The tangent passes through a double, as in a user's script.
        ratios = {SSE: 1, EEE: math.tan(angle)}
        return mixed(sigma, epsilon, ope_ratios=ratios, derivatives=5, spins=10, poles=3)

    check_gradient(problem, {"sigma": "0.52", "epsilon": "1.4", "angle": "0.9"})


def test_the_gradient_along_d_a_gap_and_a_point_matches_differences_for_a_lie_group():
    singlet = sb.group("O(3)").trivial

    def problem(d, gap, first):
        spectrum = {(singlet, 0): sb.point(first) | sb.gap(gap)}
        return vector("O(3)", "0.52", d=d, spectrum=spectrum, derivatives=3, spins=8)

    check_gradient(problem, {"d": "2.99", "gap": "3", "first": "2.2"})


def test_the_gradient_along_the_ends_of_an_interval_matches_differences():
    def problem(low, high):
        return single("0.52", sb.interval(low, high) | sb.gap(4), derivatives=5)

    check_gradient(problem, {"low": "1.7", "high": "2.1"})


def fermion(psi, gap):
    one = sb.group("Z1").trivial
    system = sb.CrossingSystem(one.group, {"psi": sb.primary(one, spin="1/2")})
    spectrum = {(one, 0, "even"): sb.gap(gap)}
    return sb.Problem(system, d=3, dimensions={"psi": psi}, spectrum=spectrum, derivatives=5)


def test_the_gradient_matches_differences_for_a_fermion():
    check_gradient(fermion, {"psi": "1.1", "gap": "7"})


@pytest.mark.slow
@pytest.mark.ci
def test_an_end_that_the_truncation_moves_gets_more_spins():
    navigator = sb.Navigator(lambda gap: fermion("1.1", gap), {"gap": (5.5, 6.5)}, workers=1)
    one = sb.group("Z1").trivial
    bound = sb.max_gap(fermion("1.1", 5), one, 0, (5.9, 6), parity="even", tolerance=1e-3)
    assert bound.allowed < navigator.extents({"gap": 5.5})["gap"].upper < bound.excluded + 1e-3


def test_sdpb_gives_the_same_navigator(sdpb, monkeypatch):
    monkeypatch.setenv("SAGE_BOOT_THREADS", "1")

    def problem(gap):
        return single("0.52", sb.gap(gap), derivatives=3, spins=8)

    ours, theirs = (
        sb.Navigator(problem, {"gap": (1, 3)}, solver=solver).evaluate({"gap": 2})
        for solver in (None, sdpb)
    )
    assert abs(ours.numbers["navigator"] - theirs.numbers["navigator"]) < 1e-11
    assert abs(ours.gradient["gap"] - theirs.gradient["gap"]) < 1e-5


def test_the_extent_of_a_gap_is_the_reference_bound_and_is_replayed_from_the_store(
    tmp_path, monkeypatch
):
    def search():
        navigator = sb.Navigator(gap_problem, {"gap": (1.3, 2)}, tmp_path / "s", workers=1)
        return navigator.extents({"gap": 1.9})["gap"]

    extent = search()
    # The bracket of an independent generator with SDPB.
    assert 1.441 < extent.highest["gap"] <= extent.upper < 1.442
    assert extent.lower is None and "edge of the box" in repr(extent)
    for row in sb.load_scan(tmp_path / "s"):
        assert not 1.3 <= row.parameters["gap"] <= 1.441 or row.verdict == "allowed"
        assert row.parameters["gap"] < 1.442 or row.verdict == "excluded"

    monkeypatch.setattr(sb.EmbeddedSolver, "solve", None)
    assert search().upper == extent.upper


def test_a_descent_that_finds_nothing_says_why():
    def problem(gap):
        return single("0.52", sb.gap(gap), derivatives=3)

    navigator = sb.Navigator(problem, {"gap": (2.5, 3)}, workers=1)
    with pytest.warns(UserWarning, match="used all its 1 points"):
        navigator.descend({"gap": 2.9}, points=1)
    with pytest.warns(UserWarning, match=r"no lower than .* at gap = 2.5\."):
        assert not navigator.descend({"gap": 2.9}).allowed
    with pytest.raises(sb.SageBootError, match="no allowed point"):
        navigator.extents({"gap": 2.9})


@pytest.mark.filterwarnings("ignore")
def test_a_step_that_too_few_spins_exclude_is_undecided():
    def problem(gap):
        return single("1.5", sb.gap(gap), derivatives=7, spins=2)

    navigator = sb.Navigator(problem, {"gap": (2, 3)}, workers=1)
    # A generalised free field has this gap.
    step = navigator.descend({"gap": 3}, points=1)[0]
    assert step.numbers["navigator"] > 0 and step.verdict == "undecided"
    assert "may be false" in navigator.evaluate({"gap": 3}).reason


def test_an_unfinished_solve_gives_no_value():
    solver = sb.EmbeddedSolver(max_iterations=2)
    navigator = sb.Navigator(gap_problem, {"gap": (1, 2)}, solver=solver)
    row = navigator.evaluate({"gap": 2})
    assert row.verdict == "undecided" and not row.numbers
    with pytest.raises(sb.SageBootError, match="max_iterations"):
        navigator.descend({"gap": 2})


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda navigator: navigator.descend({"gap": 9}), "outside the box"),
        (lambda navigator: navigator.evaluate({"gaps": 1}), "Did you mean 'gap'"),
        (lambda navigator: navigator.extents({"gap": 1}, "sigma"), "no parameter 'sigma'"),
        (lambda navigator: navigator.extents({"gap": 1}, tolerance=0), "between 0 and 1"),
        (lambda _: sb.Navigator(gap_problem, {"gap": 1}), "fixes every parameter"),
        (lambda _: sb.Navigator(gap_problem, "z2.sqlite"), "A box is a dictionary"),
    ],
)
def test_mistakes_are_refused(call, message):
    with pytest.raises(sb.SageBootError, match=message):
        call(sb.Navigator(gap_problem, {"gap": (1, 2)}))


@pytest.mark.slow
def test_the_ising_island_is_reached_and_its_ends_divide_allowed_from_excluded():
    def problem(sigma, epsilon):
        return mixed(sigma, epsilon, derivatives=11)

    start = {"sigma": 0.53, "epsilon": 1.45}
    navigator = sb.Navigator(problem, {"sigma": (0.51, 0.54), "epsilon": (1.3, 1.5)})
    path = navigator.descend(start)
    assert len(path) <= 30 and path[-1].verdict == "allowed"

    extents = navigator.extents(start)
    assert extents["sigma"].lower < 0.5181489 < extents["sigma"].upper
    assert extents["epsilon"].lower < 1.412625 < extents["epsilon"].upper
    for name, extent in extents.items():
        margin = (extent.upper - extent.lower) / 500
        ends = extent.lowest, extent.highest
        for end, other, outwards in ((*ends, -margin), (*ends[::-1], margin)):
            # The tips are sharp and slanted, so the way in is towards the other end.
            inside = {key: end[key] + (other[key] - end[key]) / 500 for key in end}
            assert problem(**inside).solve().verdict == "allowed"
            assert problem(**end | {name: end[name] + outwards}).solve().verdict == "excluded"


class WithoutOptima:
    """Finds the navigator only where it is clearly positive, and any plain verdict."""

    def solve(self, program, task, start=None):
        found = sb.EmbeddedSolver().solve(program, task, start)
        if task is Task.OPTIMUM and found.dual_objective < 0:
            return Solution(Status.UNDECIDED, "no optimum", found.iterations, 0)
        return found


@pytest.mark.parametrize("gap", [2, 1.2])
def test_a_descent_stops_at_an_allowed_point_that_has_no_value(gap):
    navigator = sb.Navigator(gap_problem, {"gap": (1, 2)}, solver=WithoutOptima(), workers=1)
    *before, last = navigator.descend({"gap": gap})
    assert last.verdict == "allowed" and not last.numbers and "no optimum" in last.reason
    assert all(row.verdict == "excluded" for row in before)
