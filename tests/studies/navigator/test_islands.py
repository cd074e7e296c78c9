"""Searches on islands whose shapes are known: the toy model's gap is a function of x and y."""

import math
import pickle
from dataclasses import replace
from fractions import Fraction
from unittest.mock import Mock

import numpy as np
import pytest
from toy_model import MomentProblem

import sage_boot as sb
from sage_boot.functionals.verdicts.truncation_check import Losses
from sage_boot.studies.navigator import steps
from sage_boot.studies.navigator.ends import EndSearch, Tip

BOX = {"x": (-1, 1), "y": (-1, 1)}
FOOT = Fraction(1, 5)
DEPTH = 2 - math.sqrt(2) - FOOT  # at order 3


def island(shape):
    """Allowed where ``shape`` is below DEPTH."""

    def problem(x, y):
        spectrum = {("x", 0): sb.gap(FOOT + shape(Fraction(str(x)), Fraction(str(y))))}
        return sb.Problem(
            MomentProblem(), d=2, dimensions={"a": 1}, spectrum=spectrum, derivatives=3
        )

    return problem


def disc(x, y):
    return x**2 + y**2


def banana(x, y):
    return x**2 + 100 * (y - x / 2 - x**2 / 2) ** 2


@pytest.mark.parametrize(("shape", "area"), [(disc, 1), (banana, 0.1)])
def test_a_boundary_follows_the_island_all_the_way_round(shape, area, tmp_path, monkeypatch):
    def search():
        navigator = sb.Navigator(island(shape), BOX, tmp_path / "store", workers=1)
        return navigator.boundary({"x": 0.1, "y": 0.1})

    found = pickle.loads(pickle.dumps(search()))
    x, y = np.array([[float(value) for value in point.values()] for point in found.curve]).T
    assert found.is_closed() and found.curve[0] == found.curve[-1]
    assert np.sqrt(shape(x, y) / float(DEPTH)) == pytest.approx(1, abs=0.02)
    enclosed = (x[:-1] @ y[1:] - x[1:] @ y[:-1]) / 2
    assert enclosed == pytest.approx(math.pi * DEPTH * area, rel=0.04)
    for row in found:
        assert (row.verdict == "allowed") == (shape(*row.parameters.values()) < DEPTH)
    (patch,) = found.plot("y").patches
    assert patch.get_xy()[:, 0] == pytest.approx(y)

    monkeypatch.setattr(sb.EmbeddedSolver, "solve", None)
    assert search().curve == found.curve


def test_a_boundary_that_is_open_or_rough_says_so():
    start = {"x": 0.1, "y": 0.1}
    for box in ({"x": (0, 1)}, {"y": (-0.3, 1)}):
        with pytest.raises(sb.SageBootError, match=r"no closed boundary.*edge of the box"):
            sb.Navigator(island(disc), BOX | box, workers=1).boundary(start)
    with pytest.warns(UserWarning, match="used its 20 points"):
        rough = sb.Navigator(island(disc), BOX, workers=1).boundary(start, points=20)
    assert not rough.is_closed()


@pytest.mark.slow
@pytest.mark.ci
def test_each_order_is_searched_inside_the_last():
    navigator = sb.Navigator(island(disc), BOX, workers=1)
    found = navigator.climb({"x": 0.7, "y": 0.1}, [3, 5])
    for order, extents in found.items():
        node = np.polynomial.laguerre.laggauss((order + 1) // 2)[0][0]
        for extent in extents.values():
            ends = [float(-extent.lower), float(extent.upper)]
            assert ends == pytest.approx([math.sqrt(node - FOOT)] * 2, abs=2e-3)
    for orders in (5, [], [5, 3]):
        with pytest.raises(sb.SageBootError, match="rising orders"):
            navigator.climb({"x": 0, "y": 0}, orders)


class Thorough:
    """Ignores the leave to stop early, as SDPB does."""

    def solve(self, program, task, start=None):
        return sb.EmbeddedSolver(duality_gap=1e-12).solve(
            replace(program, estimate=None), task, start
        )


def test_a_solver_that_takes_no_hot_start_finds_the_same_ends():
    navigator = sb.Navigator(island(disc), {"x": (-1, 1), "y": 0}, solver=Thorough(), workers=1)
    extent = navigator.extents({"x": 0.8})["x"]
    assert (
        0 < -extent.lower - math.sqrt(DEPTH) < 2e-3 and 0 < extent.upper - math.sqrt(DEPTH) < 2e-3
    )


@pytest.mark.slow
@pytest.mark.ci
def test_the_ends_of_a_bent_island_are_excluded_rows_just_beyond_it():
    navigator = sb.Navigator(island(banana), BOX, workers=1)
    extent = navigator.extents({"x": 0.8, "y": 0.5}, "x")["x"]
    assert (
        0 < -extent.lower - math.sqrt(DEPTH) < 2e-3 and 0 < extent.upper - math.sqrt(DEPTH) < 2e-3
    )
    excluded = [row.parameters for row in navigator.results.excluded]
    assert extent.lowest in excluded and extent.highest in excluded
    for row in navigator.results:
        assert (row.verdict == "allowed") == (banana(*row.parameters.values()) < DEPTH)


def test_a_search_goes_on_from_an_allowed_row_of_another_island(tmp_path):
    problem, box = island(lambda x, y: 2 * (x**2 - 1) ** 2), {"x": (-1.5, 1.5), "y": 0}
    navigator = sb.Navigator(problem, box, tmp_path / "store", workers=1)
    inner, outer = (math.sqrt(1 + sign * math.sqrt(DEPTH / 2)) for sign in (-1, 1))
    assert 0 < inner - navigator.extents({"x": 1})["x"].lower < 1e-3
    sb.Scan(problem, tmp_path / "store", workers=1).points([{"x": -1, "y": 0}])
    assert 0 < -outer - navigator.extents({"x": 1})["x"].lower < 3e-3


def test_a_search_needs_no_checkpoints():
    navigator = sb.Navigator(island(disc), {"x": (0, 1), "y": 0}, workers=1, checkpoints=0)
    assert 0 < navigator.extents({"x": 0.9})["x"].upper - math.sqrt(DEPTH) < 1e-3


def test_sdpb_finds_the_same_end(sdpb, monkeypatch):
    monkeypatch.setenv("SAGE_BOOT_THREADS", "1")
    navigator = sb.Navigator(island(disc), {"x": (0.3, 1), "y": 0}, solver=sdpb, workers=1)
    extent = navigator.extents({"x": 0.7}, tolerance=0.05)["x"]
    assert float(extent.upper) == pytest.approx(math.sqrt(DEPTH), abs=0.02)


def ellipsoid(x, y, z):
    return island(lambda x, y: x**2 + 4 * (y - x / 2) ** 2 + (Fraction(str(z)) - x) ** 2)(x, y)


def radii_of(shadow):
    x, y = np.array([[float(point[name]) for name in "xy"] for point in shadow.curve]).T
    return np.sqrt((x**2 + 4 * (y - x / 2) ** 2) / float(DEPTH))


@pytest.mark.slow
@pytest.mark.ci
def test_a_shadow_encloses_the_ellipse_that_an_ellipsoid_casts():
    navigator = sb.Navigator(ellipsoid, BOX | {"z": (-1, 1)}, workers=1)
    found = navigator.boundary({"x": 0.1, "y": 0, "z": 0}, ["x", "y"], resolution=0.2)
    assert found.is_closed() and (radii_of(found) > 1).all() and (radii_of(found) < 1.3).all()


@pytest.mark.slow
def test_a_shadow_outlives_functionals_in_doubt_and_searches_that_stall(monkeypatch):
    run = EndSearch.run

    def along_axes_only(search, is_known):
        if all(search._aim.direction[:2]):
            yield search._inside
            return Tip("stalled", search._inside, None)
        return (yield from run(search, is_known))

    monkeypatch.setattr(EndSearch, "run", along_axes_only)
    monkeypatch.setattr(steps, "TruncationCheck", lambda *_: Mock(losses=lambda: Losses(2, 0)))
    navigator = sb.Navigator(ellipsoid, BOX | {"z": (-1, 1)}, workers=1)
    with pytest.warns(UserWarning, match="in some directions no end was found"):
        frame = navigator.boundary({"x": 0.1, "y": 0, "z": 0}, ["x", "y"], resolution=0.2)
    assert not frame.is_closed() and len(frame.curve) == 5 and (radii_of(frame) > 1).all()
    assert len([row for row in frame.excluded if not row.numbers]) == 4  # the plain solves


def test_two_searches_share_one_cold_solve_however_few_checkpoints_are_kept(monkeypatch):
    solve, cold = sb.EmbeddedSolver.solve, []

    def counting(solver, program, task, start=None):
        cold.append(start is None)
        return solve(solver, program, task, start)

    monkeypatch.setattr(sb.EmbeddedSolver, "solve", counting)
    problem, box = island(lambda x, y: x), {"x": (0, 1), "y": 0}
    navigator = sb.Navigator(problem, box, workers=1, checkpoints=2)
    for tolerance in (0.1, 0.03):
        navigator.extents({"x": 0.1}, tolerance=tolerance)
    assert sum(cold) == 1


def test_no_other_start_is_tried_for_an_end_at_the_edge_of_the_box(monkeypatch):
    run, sought = EndSearch.run, []
    monkeypatch.setattr(EndSearch, "run", lambda *given: sought.append(1) or run(*given))
    navigator = sb.Navigator(island(banana), BOX | {"x": (-0.5, 0.5)}, workers=1)
    extent = navigator.extents({"x": 0.1, "y": 0.05}, "x", tolerance=0.1)["x"]
    assert (extent.lower, extent.upper, len(sought)) == (None, None, 2)
