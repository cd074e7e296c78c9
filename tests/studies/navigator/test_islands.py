"""Searches on islands whose shapes are known: the toy model's gap is a function of x and y."""

import math
import pickle
from dataclasses import replace
from fractions import Fraction

import numpy as np
import pytest
from toy_model import MomentProblem

import sage_boot as sb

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


class Misleading(Thorough):
    """Gives estimates whose gradients point the wrong way."""

    def solve(self, program, task, start=None):
        found = super().solve(program, task, start)
        return replace(found, x=tuple(-x for x in found.x)) if program.estimate else found


def test_estimates_save_iterations_and_each_end_lies_between_two_verdicts():
    ours, thorough = (
        sb.Navigator(island(banana), BOX, solver=s, workers=1) for s in (None, Thorough())
    )
    for navigator in (ours, thorough):
        extent = navigator.extents({"x": 0.8, "y": 0.5}, "x")["x"]
        assert -extent.lower >= math.sqrt(DEPTH) <= extent.upper < math.sqrt(DEPTH) + 2e-3
        for end in (extent.lowest, extent.highest):
            near = [
                r
                for r in navigator.results
                if all(abs(r.parameters[n] - end[n]) < 3e-3 for n in end)
            ]
            assert {row.verdict for row in near} == {"allowed", "excluded"}
    assert sum(r.iterations for r in ours.results) < 0.8 * sum(
        r.iterations for r in thorough.results
    )


@pytest.mark.parametrize("x", [0.1, 0.9])
def test_full_solves_take_over_where_estimates_stall(x):
    navigator = sb.Navigator(island(disc), {"x": (0, 1), "y": 0}, solver=Misleading(), workers=1)
    assert float(navigator.extents({"x": x})["x"].upper) == pytest.approx(
        math.sqrt(DEPTH), abs=2e-3
    )


def test_sdpb_finds_the_same_end(sdpb, monkeypatch):
    monkeypatch.setenv("SAGE_BOOT_THREADS", "1")
    navigator = sb.Navigator(island(disc), {"x": (0.3, 1), "y": 0}, solver=sdpb, workers=1)
    extent = navigator.extents({"x": 0.7}, tolerance=0.05)["x"]
    assert float(extent.upper) == pytest.approx(math.sqrt(DEPTH), abs=0.02)
