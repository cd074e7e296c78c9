import math

import numpy as np
import pytest
from stand_ins import UNIT_SQUARE, Formula, ball, begun, disc, summary

import sage_boot as sb


def refine(problem, box, **options):
    return sb.Scan(problem, workers=1, checkpoints=0).refine(box, **options)


def coordinates(results):
    return np.array([list(map(float, row.parameters.values())) for row in results])


def test_points_gather_at_the_boundary_of_a_region_found_without_a_seed():
    results = refine(disc(), UNIT_SQUARE, points=120)
    assert len(results) == 120 and results.is_closed()
    offsets = coordinates(results[80:]) - 0.5
    assert np.median(abs(np.hypot(*offsets.T) - 0.3)) < 0.03
    assert np.histogram(np.arctan2(*offsets.T), bins=6, range=(-np.pi, np.pi))[0].all()


@pytest.mark.parametrize("angle", [0.3, 0.9, 2.2])
def test_a_thin_slanted_island_is_followed_to_both_tips(angle):
    # 100 times as long as it is wide, in a box whose sides differ by 1000.
    to_disc = np.array([[math.cos(angle), -math.sin(angle)], [math.sin(angle), math.cos(angle)]])
    to_disc = to_disc / [0.4, 0.004] * [[1000], [1]]

    def problem(x, y):
        return Formula(
            (str(x), str(y)), np.linalg.norm(np.array([float(x), float(y)]) @ to_disc) - 1
        )

    seed = dict(zip("xy", np.array([0.6, 0.3]) @ np.linalg.inv(to_disc), strict=True))
    results = refine(problem, {"x": (-0.0005, 0.0005), "y": (-0.5, 0.5)}, seeds=seed, points=220)
    along = (coordinates(results.allowed) @ to_disc)[:, 0]
    assert along.min() < -0.9 and along.max() > 0.9 and results.is_closed()


def test_three_parameters():
    box = dict.fromkeys("xyz", (-3, 2))
    results = refine(ball, box, seeds={"x": 0.3, "y": 0, "z": 0}, points=250)
    inside = coordinates(results.allowed)
    assert (inside.min(axis=0) < -0.8).all() and (inside.max(axis=0) > 0.8).all()
    assert results.is_closed()


def test_a_fixed_parameter_and_a_region_that_leaves_the_box():
    results = refine(ball, {"x": (-2, 0.5), "y": (-2, 2), "z": 0.6}, points=80)
    assert results.allowed.span("x")[1] == 0.5 and not results.is_closed()
    assert 0.7 < results.allowed.span("y")[1] < 0.8


def test_an_island_beside_undecided_points_is_not_closed():
    def problem(x, y):
        return Formula((str(x), str(y)), math.nan) if 0.7 < x < 0.9 else disc()(x, y)

    results = refine(problem, UNIT_SQUARE, points=60)
    assert results.undecided and not results.is_closed()


def test_resolution_ends_the_scan():
    coarse, fine = (refine(disc(), UNIT_SQUARE, resolution=r, points=500) for r in (0.8, 0.4))
    assert len(coarse) < len(fine) < 500


def test_more_points_continue_the_same_scan(tmp_path):
    scan = sb.Scan(disc(log=tmp_path / "log"), tmp_path / "s", workers=1)
    scan.refine(UNIT_SQUARE, points=23)
    longer = scan.refine(UNIT_SQUARE, points=40)
    assert len(begun(tmp_path / "log")) == 40
    assert summary(longer) == summary(refine(disc(), UNIT_SQUARE, points=40))


def test_a_box_in_which_nothing_works_is_reported_at_once():
    with pytest.raises(sb.SageBootError, match=r"nothing to refine.*out of luck"):
        refine(disc(fate="raise"), UNIT_SQUARE)
