import math
from fractions import Fraction

import numpy as np
import pytest
from matplotlib import pyplot
from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.path import Path
from stand_ins import Formula, ball, disc

import sage_boot as sb
from sage_boot.studies.driver.records import Answer, Record
from sage_boot.studies.scans.results import ScanResults


@pytest.fixture(autouse=True)
def close_figures():
    yield
    pyplot.close("all")


@pytest.fixture(scope="module")
def ball_scan():
    scan = sb.Scan(ball, workers=1, checkpoints=0)
    return scan.refine(dict.fromkeys("xyz", (-2, 2)), seeds=dict.fromkeys("xyz", 0), points=300)


def fills(axes):
    return [each for each in axes.collections if isinstance(each, PolyCollection)]


def covers(fill, point):
    return any(Path(polygon.vertices).contains_point(point) for polygon in fill.get_paths())


def boundary(axes):
    (lines,) = (each for each in axes.collections if isinstance(each, LineCollection))
    return np.array(lines.get_segments())


def legend(axes):
    return [text.get_text() for text in axes.get_legend().get_texts()]


def test_an_island_is_drawn_from_the_store_alone(tmp_path):
    box = {"x": (0.01, 1), "y": (0, 1)}
    sb.Scan(disc(), tmp_path / "s", workers=1).refine(box, points=120)
    axes = sb.load_scan(tmp_path / "s").plot()
    segments = boundary(axes)
    assert abs(np.linalg.norm(segments - 0.5, axis=2) - 0.3).max() < 0.05
    perimeter = np.linalg.norm(segments[:, 0] - segments[:, 1], axis=1).sum()
    assert perimeter == pytest.approx(2 * math.pi * 0.3, rel=0.1)
    (fill,) = fills(axes)
    assert covers(fill, (0.41, 0.63)) and not covers(fill, (0.2, 0.2))
    # The stand-in's parameter x is the dimension of its external x.
    assert (axes.get_xlabel(), axes.get_ylabel()) == (r"$\Delta_{x}$", "$y$")
    axes.figure.savefig(tmp_path / "island.png")


def test_undecided_points_have_their_own_mark_and_no_boundary():
    def problem(x, y):
        return Formula((str(x), str(y)), math.nan if x == y == 2 else float(x) - 1.5)

    axes = sb.Scan(problem, workers=1).grid({"x": range(5), "y": range(5)}).plot()
    assert legend(axes) == ["excluded", "allowed", "undecided"]
    allowed, unknown = fills(axes)
    assert unknown.get_hatch() and covers(unknown, (2.1, 2.03)) and not covers(allowed, (2.1, 2.03))
    assert not (abs(boundary(axes)[..., 1] - 2) < 0.4).any()


@pytest.mark.parametrize("level", [0, 0.7])
def test_a_slice_of_a_ball_is_the_right_circle(ball_scan, level):
    axes = ball_scan.plot(at={"y": level})
    radii = np.linalg.norm(boundary(axes), axis=2)
    assert radii.mean() == pytest.approx(math.sqrt(1 - level**2), abs=0.07)
    assert axes.get_ylabel() == "$z$" and axes.get_title() == f"$y$ = {level}"


def test_a_shadow_covers_every_slice(ball_scan):
    (fill,) = fills(ball_scan.plot("z", "x"))
    assert covers(fill, (0.8, 0.1)) and not covers(fill, (1, 1))


def test_default_slices_are_spread_over_the_island_on_one_scale(ball_scan):
    panels = ball_scan.plot_slices("z")
    sizes = [np.linalg.norm(boundary(axes), axis=2).mean() for axes in panels]
    assert len(panels) == 6 and sizes[0] < sizes[2] and sizes[5] < sizes[3]
    assert len({axes.get_xlim() for axes in panels}) == 1


@pytest.mark.parametrize("grid", [{"x": [0, 0.5], "y": 0.5}, {"x": 0.5, "y": 0.5}])
def test_points_that_span_no_plane_are_still_drawn(grid):
    assert "allowed" in legend(sb.Scan(disc(), workers=1).grid(grid).plot())


def curve(question, *answers):
    assumptions = lambda x: {"dimensions": {"σ'": str(x)}}  # noqa: E731
    return ScanResults(
        [
            Record(f"{question}{x}", {"s": Fraction(x)}, question, assumptions(x), "", answer)
            for x, answer in enumerate(answers, 1)
        ]
    )


def gaps(spin):
    answers = [Answer("bounded", "", {"allowed": y - 1, "excluded": y}) for y in (5, 6, 7)]
    answers.insert(1, Answer("undecided", "", {"allowed": 1, "excluded": 9}))
    return curve({"kind": "max_gap", "irrep": "r1", "spin": spin}, *answers)


def test_a_curve_is_its_proved_side_and_breaks_at_an_undecided_point(tmp_path):
    axes = gaps("0").plot()
    assert np.array_equal(axes.lines[0].get_ydata(), [5, np.nan, 6, 7], equal_nan=True)
    assert legend(axes) == ["allowed", "undecided"]
    assert covers(fills(axes)[0], (3.5, 6)) and not covers(fills(axes)[0], (3.5, 6.9))
    assert axes.get_xlabel() == r"$\Delta_{\sigma^{\prime}}$"
    axes.figure.savefig(tmp_path / "curve.png")


def test_a_lower_bound_is_shaded_above():
    answers = (Answer("bounded", "", {"value": y}) for y in (1, 2))
    axes = curve({"kind": "min_central_charge"}, *answers).plot()
    assert covers(fills(axes)[0], (1.5, 1.9)) and "c_T" in axes.get_ylabel()


def test_different_bounds_get_a_line_each():
    assert {"spin 0", "spin 2"} <= set(legend((gaps("0") + gaps("2")).plot()))


def test_a_ladders_band_is_white_where_the_ladder_has_ended():
    long, short = {"f0": 3, "f1": 4, "f2": 7}, {"f0": 3, "f1": 4}
    answers = (Answer("bounded", "", rungs) for rungs in (long, long, short))
    first, second = fills(curve({"kind": "ladder", "irrep": "r1", "spin": "0"}, *answers).plot())
    assert covers(first, (2.5, 3.5)) and covers(second, (1.5, 5)) and not covers(second, (2.5, 5))


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda results: results.plot("xx"), "Did you mean 'x'"),
        (lambda results: results.plot("x", "x"), "different parameters"),
        (lambda results: results.plot(at={"z": 3}), "misses the scan"),
        (lambda results: results.plot_slices("z", [0, 3]), "misses the scan"),
        (lambda results: results.plot(axes="left"), "matplotlib Axes"),
        (lambda results: results.undecided.plot(), "no rows"),
        (lambda results: gaps("0").plot("s", "s"), "leave y out"),
    ],
)
def test_mistakes_leave_no_figure(ball_scan, call, message):
    with pytest.raises(sb.SageBootError, match=message):
        call(ball_scan)
    assert not pyplot.get_fignums()
