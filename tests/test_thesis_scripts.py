"""The scripts in examples/thesis/. Their islands take minutes, so a toy model's ball stands in."""

import csv
import math
import runpy
import sys
from fractions import Fraction
from pathlib import Path

import pytest
from toy_model import MomentProblem

import sage_boot as sb

FOLDER = Path(__file__).parents[1] / "examples" / "thesis"
RADIUS = math.sqrt(2 - math.sqrt(2) - 0.2)
# The centre of the ball, and its unit, along each dimension.
AXES = {"sigma": (0.52, 0.005), "epsilon": (1.41, 0.05)}
AXES |= {"phi": (0.52, 0.005), "s": (1.51, 0.05), "t": (1.24, 0.05)}


@pytest.fixture
def run(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.syspath_prepend(FOLDER)
    monkeypatch.setenv("SAGE_BOOT_THREADS", "1")

    def script(name, *arguments):
        monkeypatch.setattr(sys, "argv", [name, *arguments])
        runpy.run_path(str(FOLDER / name))

    return script


def in_units(name, value):
    centre, unit = map(Fraction, AXES[name])
    return (Fraction(str(value)) - centre) / unit


@pytest.fixture
def ball(monkeypatch):
    real = sb.Problem

    def problem(_, dimensions, derivatives, **ignored):
        gap = sb.gap(Fraction(1, 5) + sum(in_units(*each) ** 2 for each in dimensions.items()))
        options = {"spectrum": {("x", 0): gap}, "derivatives": derivatives}
        return real(MomentProblem(), d=2, dimensions={"a": 1}, **options)

    monkeypatch.setattr(sb, "Problem", problem)


def table(name):
    with Path(name).open() as file:
        return list(csv.DictReader(file))


def assert_on_the_ball(points):
    radii = [math.hypot(*(in_units(*each) for each in point.items())) for point in points]
    assert len(radii) > 4 and radii == pytest.approx([RADIUS] * len(radii), rel=0.1)


@pytest.mark.slow
@pytest.mark.ci
def test_the_islands_are_written_and_drawn(run, ball):
    run("ising_boundary.py", "3", "--resolution", "0.2")
    assert_on_the_ball(table("ising_island_3.csv"))
    run("o2_ends.py", "3", "--tolerance", "0.05", "--slices", "1.236")
    for row in table("o2_ends_3.csv"):
        ends = [float(in_units(row["operator"], row[side])) for side in ("lower", "upper")]
        assert ends == pytest.approx([-RADIUS, RADIUS], rel=0.1)
    assert_on_the_ball(table("o2_slices_3.csv"))
    run("figures.py")
    assert Path("ising_island_3.png").exists() and Path("o2_slices_3.png").exists()


@pytest.mark.slow
def test_no_rung_is_below_the_operator_that_it_bounds(run):
    run("ising_ladders.py", "9", "--points", "2", "--tolerance", "0.3")
    rows = table("ising_ladders_even_scalars_9.csv")
    first = [float(row["delta"]) for row in rows if row["rung"] == "f1"]
    assert first[-1] > 3.82968  # at the point nearest to the Ising model
    assert {row["source"] for row in table("ising_spectrum_9.csv")} == {"thesis", "extremal"}
    run("figures.py")
    assert Path("ising_ladders_9.png").exists()
