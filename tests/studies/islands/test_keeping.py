"""Tables, boundaries and their pictures come back from the store, and enclose what it allows."""

import json
import math
import pickle
import sqlite3
from contextlib import closing
from fractions import Fraction

import numpy as np
import pytest
from ising_problems import single
from matplotlib import pyplot
from matplotlib.path import Path
from toy_model import MomentProblem

import sage_boot as sb
from sage_boot.common.errors import FileError, InputError
from sage_boot.studies.islands.outline import Outline

FOOT = Fraction(1, 5)
RADIUS = math.sqrt(2 - math.sqrt(2) - FOOT)  # at order 3
BOX, START = {"x": (-1, 1), "y": (-1, 1)}, {"x": 0.1, "y": 0.1}


@pytest.fixture(autouse=True)
def close_figures():
    yield
    pyplot.close("all")


def island(shape):
    def problem(x, y, z=0):
        gap = FOOT + shape(*(Fraction(str(each)) for each in (x, y, z)))
        stated = {"dimensions": {"a": 1}, "spectrum": {("x", 0): sb.gap(gap)}}
        return sb.Problem(MomentProblem(), d=2, derivatives=3, **stated)

    return problem


def ball(x, y, z):
    return x**2 + y**2 + z**2


def pixels(axes):
    axes.figure.canvas.draw()
    return np.asarray(axes.figure.canvas.buffer_rgba())


def flat(points):
    return np.array([[float(point["x"]), float(point["y"])] for point in points])


def encloses(curve, points):
    return Path(flat(curve)).contains_points(flat(points)).all()


@pytest.fixture(scope="module")
def searched(tmp_path_factory):
    store = tmp_path_factory.mktemp("disc") / "store"
    navigator = sb.Navigator(island(ball), BOX, store, workers=1)
    return (
        store,
        navigator.extents(START, tolerance=0.02),
        navigator.boundary(START, resolution=0.1),
    )


@pytest.fixture
def store(searched, tmp_path):
    (tmp_path / "copy").write_bytes(searched[0].read_bytes())
    return tmp_path / "copy"


def test_the_store_alone_gives_the_table_and_the_curve(searched, store):
    _, table, boundary = searched
    loaded = sb.load_scan(store)
    for back in (loaded, pickle.loads(pickle.dumps(loaded))):
        assert list(map(repr, back.tables)) == [repr(table)]
        assert back.tables[0]["x"].highest == table["x"].highest
        assert back.is_closed() and back.curve == boundary.curve
    assert encloses(loaded.curve, [row.parameters for row in loaded.allowed])
    assert np.hypot(*flat(loaded.curve).T) == pytest.approx(RADIUS, rel=0.1)
    live = sb.Navigator(island(ball), BOX, store).results
    assert np.array_equal(pixels(loaded.plot(zoom=True)), pixels(live.plot(zoom=True)))
    (patch,) = loaded.plot("y").patches
    assert np.array_equal(patch.get_xy(), flat(boundary.curve)[:, ::-1])


def test_they_are_hidden_under_other_assumptions_and_come_back(searched, store):
    other = sb.Navigator(island(lambda x, y, z: 2 * ball(x, y, z)), BOX, store, workers=1)
    assert (other.results.tables, other.results.curve) == ([], [])
    other.evaluate(START)
    assert (sb.load_scan(store).tables, sb.load_scan(store).curve) == ([], [])
    sb.Navigator(island(ball), BOX, store, workers=1).evaluate(START)
    assert list(map(repr, sb.load_scan(store).tables)) == [repr(searched[1])]


def test_a_later_row_between_two_corners_moves_the_curve(searched, store):
    corners = flat(searched[2].curve)
    middles = (corners[1:] + corners[:-1]) / 2
    rim = 0.9999 * RADIUS * middles / np.hypot(*middles.T)[:, None]
    points = [{"x": round(x, 6), "y": round(y, 6)} for x, y in rim]
    assert len(sb.Scan(island(ball), store, workers=1).points(points).allowed) == len(points)
    back = sb.load_scan(store)
    assert back.is_closed() and encloses(back.curve, points)


def test_a_row_on_another_island_opens_the_end_and_the_curve(tmp_path):
    problem = island(lambda x, y, z: min(ball(x, y, z), ball(x - 3, y, z)))
    box = BOX | {"x": (-1, 4)}
    navigator = sb.Navigator(problem, box, tmp_path / "store", workers=1)
    assert navigator.extents(START, "x", tolerance=0.1)["x"].upper < 1
    navigator.boundary(START, resolution=0.3)
    assert navigator.evaluate({"x": 3, "y": 0}).verdict == "allowed"
    back = sb.load_scan(tmp_path / "store")
    assert back.tables[0]["x"].upper is None and "allowed at x = 3" in repr(back.tables[0])
    assert back.tables[0]["x"].lower < -RADIUS
    assert not back.is_closed() and "x = 3" in back.obstacle
    assert encloses(back.curve, [row.parameters for row in back.allowed])


def test_a_climb_keeps_a_table_for_each_order(tmp_path):
    box, start = {"x": (-1, 1), "y": 0}, {"x": 0.1}
    wide = sb.Navigator(island(lambda x, y, z: x**2 / 2), box, tmp_path / "store", workers=1)
    wide.extents({"x": 0.2}, tolerance=0.1)
    navigator = sb.Navigator(island(ball), box, tmp_path / "store", workers=1)
    found = navigator.climb(start, [3, 5], tolerance=0.1)
    tables = sb.load_scan(tmp_path / "store").tables
    assert list(map(repr, tables)) == [repr(found[3]), repr(found[5])]


def test_a_charge_comes_back_with_the_ward_identity_that_it_assumes(tmp_path):
    def problem(sigma):
        return single(sigma, derivatives=3)

    navigator = sb.Navigator(problem, {"sigma": (0.52, 0.53)}, tmp_path / "store", workers=1)
    table = navigator.extents({"sigma": 0.525}, ["central_charge"], tolerance=0.1)
    back = sb.load_scan(tmp_path / "store")
    assert repr(back.tables[-1]) == repr(table) and "for central_charge alone" in repr(table)
    assert "~" not in repr(back) + repr(back[-1])  # numbers that only a search reads


def change_the_table(store, change):
    with closing(sqlite3.connect(store)) as database, database:
        key, data = database.execute("SELECT * FROM summaries").fetchone()
        database.execute("REPLACE INTO summaries VALUES (?, ?)", (key, change(json.loads(data))))


def test_a_newer_table_is_refused(store):
    change_the_table(store, lambda data: json.dumps(data | {"version": 2}))
    with pytest.raises(FileError, match="Upgrade sage_boot"):
        sb.load_scan(store)


@pytest.mark.parametrize(
    "change",
    [
        lambda data: json.dumps(data | {"box": 7}),
        lambda data: json.dumps(data)[:50],
        lambda _: "[]",
    ],
)
def test_a_damaged_table_costs_nothing_else(searched, store, change):
    change_the_table(store, change)
    with pytest.warns(UserWarning, match="damaged table"):
        back = sb.load_scan(store)
    assert back.tables == [] and back.curve == searched[2].curve


@pytest.mark.parametrize("seed", range(20))
def test_a_thin_bent_curve_is_moved_round_every_point_and_little_farther(seed):
    random = np.random.default_rng(seed)

    def placed(radii, angles):
        u, v = radii * np.cos(angles), radii * np.sin(angles)
        x, y = 0.5 + 1e-4 * u, 1.4 + 1e-3 * u + 1e-6 * (v + 0.8 * u**2)
        return [{"x": Fraction(str(a)), "y": Fraction(str(b))} for a, b in zip(x, y, strict=True)]

    def area(points):
        x, y = (flat(points) - (0.5, 1.4)).T
        return (x @ np.roll(y, -1) - y @ np.roll(x, -1)) / 2

    curve = placed(1, np.linspace(0, 2 * np.pi, 12, endpoint=False))
    allowed = placed(random.uniform(0.9, 1, 40), random.uniform(0, 2 * np.pi, 40)) + curve[:3]
    moved = Outline(("x", "y"), curve, "", {}).enclosing(allowed)
    assert not encloses(curve, allowed) and encloses(moved.points, allowed)
    assert not moved.obstacle and area(curve) < area(moved.points) < 1.06 * math.pi * 1e-10


@pytest.mark.slow
@pytest.mark.ci
def test_shadows_of_three_parameters_are_framed_by_the_table(tmp_path):
    problem = island(lambda x, y, z: ball(x, 2 * y, 4 * z))
    navigator = sb.Navigator(problem, BOX | {"z": (-1, 1)}, tmp_path / "store", workers=1)
    navigator.extents({"x": 0.1, "y": 0.05, "z": 0.02}, tolerance=0.05)
    back, half = sb.load_scan(tmp_path / "store"), {"x": RADIUS, "y": RADIUS / 2, "z": RADIUS / 4}
    for axes, (x, y) in zip(back.plot_shadows(), ["xy", "xz", "yz"], strict=True):
        places = [line.get_xdata()[0] for line in axes.lines[:2]]
        places += [line.get_ydata()[0] for line in axes.lines[2:]]
        assert places == pytest.approx([-half[x], half[x], -half[y], half[y]], rel=0.1)
        assert axes.get_xlim()[0] < places[0] and places[3] < axes.get_ylim()[1]
        assert "excluded" not in axes.get_legend_handles_labels()[1]
    (axes,) = back.plot_shadows(["z", "x"])
    assert (axes.get_xlabel(), axes.get_ylabel()) == ("$z$", "$x$")
    for names, message in [(["x"], "from 2 to"), (["x", "w"], "no parameter 'w'"), ("xy", "list")]:
        with pytest.raises(InputError, match=message):
            back.plot_shadows(names)


def test_no_legend_covers_any_axes_or_leaves_its_figure(store):
    back = sb.load_scan(store)
    cube = sb.Scan(island(ball), store.with_name("cube"), workers=1)
    rows = cube.grid({"x": [0, 1], "y": [0, 1], "z": [0, 1]})
    figures = [
        back.plot().figure,
        back.plot(axes=pyplot.subplots()[1]).figure,
        back.plot(axes=pyplot.subplots(1, 2, figsize=(10, 4))[1][0]).figure,
        back.plot_shadows()[0].figure,
        rows.plot_slices("z", [0, 0.1, 0.2, 0.3])[0].figure,
        sb.load_scan(store.with_name("cube")).plot_shadows()[0].figure,
    ]
    for figure in figures:
        figure.canvas.draw()
        (box,) = (
            axes.get_legend().get_window_extent() for axes in figure.axes if axes.get_legend()
        )
        assert not any(box.overlaps(axes.bbox) for axes in figure.axes)
        assert all(figure.bbox.contains(*corner) for corner in box.corners())
