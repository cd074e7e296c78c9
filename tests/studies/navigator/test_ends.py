"""An end encloses its island, whatever the quantity is. Plain solves and bounds are the judges."""

from fractions import Fraction

import numpy as np
import pytest
from ising_problems import EEE, LAMBDA_EEE, LAMBDA_SSE, SSE, mixed, single

import sage_boot as sb
from sage_boot.studies.navigator.searches import Searches
from sage_boot.studies.scans.mesh import comparable
from sage_boot.studies.scans.proofs import claims_of
from sage_boot.studies.scans.results import record_of

even, odd = sb.group("Z2").irreps()


def on_a_line(spectrum, derivatives):
    system = sb.CrossingSystem(odd.group, {"s": odd})
    return sb.Problem(
        system, d=1, dimensions={"s": 0.5}, derivatives=derivatives, spectrum={(even, 0): spectrum}
    )


@pytest.mark.slow
@pytest.mark.ci
def test_the_ends_of_a_crescent_lie_beyond_the_tips_of_its_horns():
    """In the lower horn the OPE coefficients diverge."""

    def problem(x, y):
        return on_a_line(sb.point(x) | sb.point(y) | sb.gap(7), 7)

    navigator = sb.Navigator(problem, {"x": (0.1, 2.9), "y": (3, 6.5)}, workers=1)
    table = navigator.extents({"x": 2, "y": 4.8})
    bound = sb.max_gap(on_a_line(sb.gap(0.1), 7), even, 0, (2, 3), tolerance=1e-6)
    assert bound.allowed < table["x"].upper < bound.excluded + 1e-3
    assert problem(0.67477, 3.1084).solve().verdict == "allowed"
    assert 0.672 < table["x"].lower < 0.67477 and 3.09 < table["y"].lower < 3.1084
    for name, extent in table.items():
        low, high = navigator.results.allowed.span(name)
        assert extent.lower < low and high < extent.upper


@pytest.mark.slow
@pytest.mark.ci
def test_the_farther_of_two_lobes_gives_the_end():
    edge = sb.max_gap(on_a_line(sb.gap(0.1), 3), even, 0, tolerance=1e-12).allowed

    def problem(x, y):
        shape = (2 * x**2 - 1) ** 2 * 7 / 8 + x / 10 + 4 * y**2
        return on_a_line(sb.gap(edge + (21 * shape / (20 + shape) - 1) / 2), 3)

    navigator = sb.Navigator(problem, {"x": (-2, 2), "y": (-2, 2)}, workers=1)
    extent = navigator.extents({"x": 0.3, "y": 0.7}, "y")["y"]
    # The shape is least, -0.07107, at x = -0.7141.
    assert 0.51746 < -extent.lower < 0.519 and 0.51746 < extent.upper < 0.519


def test_coefficients_and_charges_range_as_far_as_their_bounds_over_the_island():
    def problem(first):
        return single("0.52", sb.point(first, name="e") | sb.gap(3), derivatives=5)

    name = "sigma", "sigma", "e"
    navigator = sb.Navigator(problem, {"first": (0.6, 2)}, workers=1)
    table = navigator.extents({"first": 1.3}, ["first", name, "central_charge"])
    low, high = table["first"].lower, table["first"].upper
    for first in (low + (high - low) * k / 4 for k in (0.01, 1, 2, 3, 3.99)):
        assert table[name].lower < sb.min_ope_coefficient(problem(first), name).value
        assert table[name].upper > sb.max_ope_coefficient(problem(first), name).value
        assert table["central_charge"].lower < sb.min_central_charge(problem(first)).value
    # Each is reached, to the tolerance, just inside the point that is given for it.
    for extent, side, bound, arguments in [
        (table[name], "upper", sb.max_ope_coefficient, [name]),
        (table[name], "lower", sb.min_ope_coefficient, [name]),
        (table["central_charge"], "lower", sb.min_central_charge, []),
    ]:
        first = (extent.highest if side == "upper" else extent.lowest)["first"]
        inside = min(max(first, low + (high - low) / 1000), high - (high - low) / 1000)
        assert abs(bound(problem(inside), *arguments).value - getattr(extent, side)) < 0.01
    assert table["central_charge"].upper is None
    assert "for central_charge alone" in str(table)

    # Each of these ends has a row, which says nothing of its point and is left out of a proof.
    rows = navigator.results
    bounded = [row for row in rows if row.verdict == "bounded"]
    for extent, side, key in [
        (table[name], "upper", "lambda(sigma, sigma, e) excluded above"),
        (table[name], "lower", "lambda(sigma, sigma, e) excluded below"),
        (table["central_charge"], "lower", "central_charge excluded below"),
    ]:
        point, sign = (extent.highest, 1) if side == "upper" else (extent.lowest, -1)
        beyond = [
            row.numbers[key] for row in bounded if row.parameters == point and key in row.numbers
        ]
        assert any(0 <= sign * (getattr(extent, side) - x) < 1e-4 for x in beyond)
    assert len(claims_of(rows)) == len(rows.excluded)
    assert "bounded" not in {
        record.answer.verdict for record in comparable(list(map(record_of, rows)))
    }


def test_a_table_adds_no_ward_identity_that_the_problem_states():
    def problem(first):
        spectrum = {(even, 0): sb.gap(first), (even, 2): sb.point(3, name="T") | sb.gap(4)}
        return single("0.52", spectrum=spectrum, central_charge=(0, 2), derivatives=3)

    navigator = sb.Navigator(problem, {"first": (1, 1.1)}, workers=1)
    table = navigator.extents({"first": 1.05}, ["central_charge"], tolerance=0.1, points=2)
    assert "alone" not in str(table)


@pytest.mark.slow
@pytest.mark.ci
def test_unique_externals_end_where_the_search_over_ratios_turns():
    def problem(epsilon):
        return mixed("0.5181489", epsilon, derivatives=9)

    box, start = {"epsilon": (1.3, 1.5)}, {"epsilon": 1.412625}
    navigator = sb.Navigator(problem, box, verdict=sb.search_ope_ratios, workers=1)
    table = navigator.extents(start, ["epsilon", SSE, EEE])
    assert table[SSE].lower < 1.0518537 < table[SSE].upper  # arXiv:1603.04436
    assert table[EEE].lower < 1.532435 < table[EEE].upper
    low, high = table["epsilon"].lower, table["epsilon"].upper
    for end, inward in ((low, (high - low) / 200), (high, (low - high) / 200)):
        assert navigator.evaluate({"epsilon": end}).verdict == "excluded"
        assert navigator.evaluate({"epsilon": end + inward}).verdict == "allowed"
    assert not navigator.results.undecided
    assert "other ratios are not ruled out" in str(table)
    assert str(table["epsilon"]).count("lambda(epsilon, epsilon, epsilon)") == 2


@pytest.mark.parametrize(
    ("names", "message"),
    [
        (["central_charg"], "Did you mean 'central_charge'"),
        ([("sigma", "sigma", "nobody")], "nobody"),
        (("sigma", "sigma", "e"), r"list: \[\("),
        (["current_central_charge"], "There is no current"),
        ([], "names is empty"),
    ],
)
def test_a_wrong_name_is_refused_before_any_solve(names, message, monkeypatch):
    monkeypatch.setattr(sb.EmbeddedSolver, "solve", None)
    navigator = sb.Navigator(
        lambda gap: single("0.52", sb.gap(gap), derivatives=3), {"gap": (1, 2)}
    )
    with pytest.raises(sb.SageBootError, match=message):
        navigator.extents({"gap": 1.2}, names)


@pytest.mark.slow
@pytest.mark.ci
def test_a_current_central_charge_ranges_down_to_its_bound():
    group = sb.group("O(3)")
    system = sb.CrossingSystem(group, {"phi": group.vector})

    def problem(first):
        spectrum = {(group.trivial, 0): sb.point(first) | sb.gap(3)}
        return sb.Problem(system, d=3, dimensions={"phi": 0.52}, spectrum=spectrum, derivatives=5)

    navigator = sb.Navigator(problem, {"first": (0.55, 2.5)}, workers=1)
    table = navigator.extents({"first": 1.4}, ["first", "current_central_charge"], tolerance=0.01)
    low, high = table["first"].lower, table["first"].upper
    firsts = (low + (high - low) * k / 4 for k in (0.05, 1, 2, 3, 3.95))
    least = min(sb.min_current_central_charge(problem(first)).value for first in firsts)
    assert least - 0.01 < table["current_central_charge"].lower <= least


@pytest.mark.slow
@pytest.mark.ci
def test_one_step_predicts_a_ratio_to_a_loose_coefficient(monkeypatch):
    """Here lambda_eee grows by a tenth. A step that is linear in the ratio misses by 0.004."""
    ratios, ask = [], Searches.step

    def step(self, step, *rest):
        question = ask(self, step, *rest)
        if step.kind == "follow" and step.aim.sign > 0:
            ratios.append(Fraction(question.description["ratios"][0]))
        return question

    monkeypatch.setattr(Searches, "step", step)
    navigator = sb.Navigator(
        lambda epsilon: mixed(epsilon=epsilon, derivatives=5),
        {"epsilon": (1.41, 1.415)},
        verdict=sb.search_ope_ratios,
        workers=1,
    )
    navigator.extents(
        {"epsilon": 1.412625, SSE: LAMBDA_SSE, EEE: LAMBDA_EEE}, [EEE], tolerance=0.01
    )
    assert ratios[-1] < LAMBDA_SSE / LAMBDA_EEE - 0.05
    assert 0 < abs(ratios[0] - ratios[-1]) < 0.002


@pytest.mark.slow
@pytest.mark.ci
def test_a_start_with_ope_coefficients_needs_one_cold_solve_for_all_ends():
    cold = []

    class Counting(sb.EmbeddedSolver):
        def solve(self, program, task, start=None):
            cold.append(start is None)
            return super().solve(program, task, start)

    def ends(start, solver=None):
        navigator = sb.Navigator(
            lambda epsilon: mixed(epsilon=epsilon, derivatives=11),
            {"epsilon": (1.3, 1.5)},
            verdict=sb.search_ope_ratios,
            solver=solver,
            workers=1,
        )
        extent = navigator.extents({"epsilon": 1.412625} | start, tolerance=0.01)["epsilon"]
        return [float(extent.lower), float(extent.upper)]

    given = ends({SSE: LAMBDA_SSE, EEE: LAMBDA_EEE}, Counting())
    assert sum(cold) == 1
    assert given == pytest.approx(ends({}), abs=(given[1] - given[0]) / 50)


@pytest.mark.parametrize(
    ("verdict", "coefficients", "message"),
    [
        (None, {SSE: 1, EEE: 1}, "Add that, or leave the coefficient out"),
        (sb.search_ope_ratios, {SSE: 1}, "must give the OPE coefficients"),
        (sb.search_ope_ratios, {SSE: 0, EEE: 0}, "not all zero"),
    ],
)
def test_wrong_coefficients_in_a_start_are_refused(verdict, coefficients, message, monkeypatch):
    monkeypatch.setattr(sb.EmbeddedSolver, "solve", None)
    box = {"epsilon": (1.3, 1.5)}
    navigator = sb.Navigator(lambda epsilon: mixed(epsilon=epsilon), box, verdict=verdict)
    with pytest.raises(sb.SageBootError, match=message):
        navigator.extents({"epsilon": 1.4} | coefficients)


@pytest.mark.slow
def test_linearised_crossing_traces_the_ising_island_between_allowed_and_excluded_points():
    def problem(sigma, epsilon):
        return mixed(sigma, epsilon, derivatives=11)

    box, start = {"sigma": (0.51, 0.54), "epsilon": (1.3, 1.5)}, {"sigma": 0.5182, "epsilon": 1.413}
    found = sb.Navigator(problem, box, workers=1).boundary(start, resolution=0.1)
    assert found.is_closed() and sum("navigator" in row.numbers for row in found) < 5
    curve = np.array([[float(x) for x in point.values()] for point in found.curve[1:]])
    for corner in curve[1::3]:
        for share, verdict in ((0.9, "allowed"), (1.1, "excluded")):
            point = share * corner + (1 - share) * curve.mean(axis=0)
            assert problem(*map(float, point.round(9))).solve().verdict == verdict
